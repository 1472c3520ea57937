//! Private retrieval.
//!
//! Until the client has hung up, all that it does is the same for every file of the store, or of
//! one band: it reads the whole catalogue, sends queries of one length and spools whole answers.
//! Only then does it look at what it got.

mod exchange;
mod fetched;
mod plan;
mod queries;
mod recover;
mod report;
mod room;
mod spools;

pub use fetched::{Destination, Fetched};
pub use report::{Fault, Reason, Report, Seen};

use crate::client::Target;
use crate::{Amount, Client, Error, Home, Key, Link, Progress, Stage, blocking};
use pir_dsn_types::{Fid, StoreId};
use plan::Plan;
use report::Tally;
use spools::Spools;
use std::collections::VecDeque;
use std::num::NonZero;
use std::sync::Arc;

/// Which PIR scheme to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Ring-LWE, from one miner. Of a subnet, one member is picked at random.
    Single,
    /// Secret sharing, from all members of a subnet.
    Multi,
}

/// How to fetch a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GetOptions {
    /// With none, [`Mode::Multi`] on a subnet and [`Mode::Single`] on one miner.
    pub mode: Option<Mode>,
    /// Hide among a band of at least so many files of like size, rather than among all.
    pub hide_among: Option<NonZero<usize>>,
    /// How many members may pool their queries and still learn nothing; f by default.
    pub collusion: Option<usize>,
    /// Ask elsewhere after a wrong answer. A miner that spoils one file and watches for a second
    /// try learns what was wanted.
    pub fallback: bool,
    /// Buys tokens when a miner charges and the home has too few. It is used for nothing else.
    pub payer: Option<Key>,
    /// The most to spend on one purchase of tokens, which lasts 32 retrievals; 10 PIR by default.
    /// Each miner that is asked may take an equal share of it.
    pub max_price: Amount,
    /// Hears of the bytes received.
    pub progress: Progress,
}

impl Default for GetOptions {
    fn default() -> Self {
        let (mode, hide_among, collusion, fallback, payer, progress) = Default::default();
        let max_price = Amount(10 * Amount::PIR.0);
        Self { mode, hide_among, collusion, fallback, payer, max_price, progress }
    }
}

impl Client {
    /// Fetches the file at `link`, checked against its FID. A miner or store that does not answer
    /// is passed over. After an interruption it goes on from where it was, unless the store has
    /// changed meanwhile.
    ///
    /// This takes the client by value, and lets go of it before looking at the answer. If that was
    /// its last clone, the moment at which a node sees it leave says nothing about the file.
    pub async fn get(self, link: &Link, options: &GetOptions) -> Result<Fetched, Error> {
        let home = self.home.clone();
        let mut search = Search::new(self, link, options);
        let mut tally = Tally::default();
        while let Some((plan, client)) =
            search.next(&home).await?.map(Arc::new).zip(search.client.clone())
        {
            let Plan { members, quorum, wanted } = &*plan;
            let meter = options.progress.meter(queries::answer_len(wanted) * members.len() as u64);
            meter.enter(Stage::Planned { size: wanted.entry.size });
            let cover = wanted.layout.cover().0;
            let (fares, paid) = client.fares(members, *quorum, cover, options, &meter).await?;
            tally.bought = [tally.bought, paid].into_iter().sum();
            let purse = client.purse();
            drop(client);
            let answers = exchange::run(purse, &plan, fares, &meter, &mut tally).await?;
            let Some(answers) = answers else { continue };
            let untried = search.has_more();
            if !options.fallback {
                search.client = None;
            }
            meter.enter(Stage::Decoding);
            let (row, key) = (home.scratch()?, link.key);
            let fetched;
            (fetched, tally) = blocking(move || {
                let sound = recover::row(&plan, answers, &row, &mut tally);
                (sound.map(|sound| sound.then(|| Fetched::new(&plan, &tally, row, key))), tally)
            })
            .await;
            match fetched.map_err(|error| Error::io("write in", home.path(), error))? {
                Some(fetched) => return Ok(fetched),
                None if options.fallback => {}
                None => {
                    return Err(Error::NoRightAnswer {
                        faulty: tally.faulty,
                        seen: tally.seen,
                        untried,
                    });
                }
            }
        }
        Err(search.failure(tally))
    }
}

/// Goes through the ways of fetching a file. A store's catalogue is read only when its turn comes,
/// because the set of stores in a link narrows down the file.
struct Search<'a> {
    client: Option<Client>,
    options: &'a GetOptions,
    fid: Fid,
    stores: VecDeque<StoreId>,
    plans: Vec<Plan>,
    found: bool,
    unsuited: Option<Error>,
}

impl<'a> Search<'a> {
    fn new(client: Client, link: &Link, options: &'a GetOptions) -> Self {
        let (client, stores) = (Some(client), link.stores.iter().copied().collect());
        Self { client, options, fid: link.fid, stores, plans: vec![], found: false, unsuited: None }
    }

    async fn next(&mut self, home: &Home) -> Result<Option<Plan>, Error> {
        while let Some(plan) = self.next_of_any_size().await? {
            match room::check(home, &plan) {
                Ok(()) => {
                    self.found = true;
                    return Ok(Some(plan));
                }
                Err(error) => self.unsuited = Some(error),
            }
        }
        Ok(None)
    }

    async fn next_of_any_size(&mut self) -> Result<Option<Plan>, Error> {
        while self.plans.is_empty() {
            let (Some(client), Some(store)) = (&self.client, self.stores.pop_front()) else {
                break;
            };
            match plans(client, store, self.fid, self.options).await {
                Ok(plans) => self.plans = plans,
                Err(Error::UnknownStore(_) | Error::StoreNotOpen(_)) => {}
                Err(error @ Error::BadOptions { .. }) => self.unsuited = Some(error),
                Err(error) => return Err(error),
            }
        }
        Ok(self.plans.pop())
    }

    fn has_more(&self) -> bool {
        !self.plans.is_empty() || !self.stores.is_empty()
    }

    fn failure(self, tally: Tally) -> Error {
        match self.unsuited {
            _ if self.found => {
                Error::NoRightAnswer { faulty: tally.faulty, seen: tally.seen, untried: false }
            }
            Some(error) => error,
            None => Error::NotFound { fid: self.fid },
        }
    }
}

async fn plans(
    client: &Client,
    store: StoreId,
    fid: Fid,
    options: &GetOptions,
) -> Result<Vec<Plan>, Error> {
    options.progress.meter(0).enter(Stage::Searching);
    let block = client.chain.finalized().await?;
    let target = Target::read(&block, store).await?;
    let scheme = plan::scheme(&target, options)?;
    let (catalogue, hide_among) = (client.catalogue_at(&block, store).await?, options.hide_among);
    let mut plans =
        blocking(move || plan::all(target, scheme, &catalogue, fid, hide_among)).await?;
    plans.sort_by_cached_key(|plan| Spools::kept_len(&client.home, plan));
    Ok(plans)
}
