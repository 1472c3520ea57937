//! Private retrieval.
//!
//! A retrieval is a chain of types, each of which can be made only from the one before:
//!
//! ```text
//! Plan ──▶ Queries ──▶ Answers ──▶ Row ──▶ Retrieved
//!                   ▲           ▲
//!         hang up on the miners, leave the chain
//! ```
//!
//! Up to `Answers`, all that the client does is the same for every file of a shelf: it reads the
//! whole catalogue, sends queries of one length, and spools whole answers without looking at them.
//! How long decoding takes does depend on the file. So decoding needs the values of `hang_up`,
//! which exist only once no one is left to see how long it takes.

mod answers;
mod exchange;
mod gather;
mod hang_up;
mod plan;
mod queries;
mod report;
mod retrieved;
mod room;
mod row;
mod search;
mod spools;

pub use report::{Fault, Reason, Report, Seen};
pub use retrieved::Retrieved;

use crate::{Client, Error, Link, Progress, Stage};
use answers::Answers;
use hang_up::LeftChain;
use pir_dsn_chain_types::Amount;
use plan::Plan;
use queries::Queries;
use report::Tally;
use search::Search;
use std::num::NonZero;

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
    /// Hide among at least so many files of like size, rather than among the file's shelf. A number
    /// that the store does not reach hides among all of its files.
    pub hide_among: Option<NonZero<usize>>,
    /// How many members may pool their queries and still learn nothing; f by default.
    pub collusion: Option<usize>,
    /// Ask elsewhere after a wrong answer. A miner that spoils one file and watches for a second
    /// try learns what was wanted.
    pub fallback: bool,
    /// The most to spend on one purchase of tokens, which lasts 32 retrievals; 10 PIR by default.
    /// Each miner that is asked may take an equal share of it.
    pub max_price: Amount,
    /// Hears of the bytes received.
    pub progress: Progress,
}

impl Default for GetOptions {
    fn default() -> Self {
        Self {
            mode: None,
            hide_among: None,
            collusion: None,
            fallback: false,
            max_price: Amount(10 * Amount::PIR.0),
            progress: Progress::default(),
        }
    }
}

impl Client {
    /// Fetches the file at `link`, checked against its FID. A miner or store that does not answer
    /// is passed over. After an interruption it goes on from where it was, unless the store has
    /// changed meanwhile. The owner, if there is one, is named only to buy tokens.
    ///
    /// This takes the client by value, and closes it before looking at the answer. If that was its
    /// last clone, the moment at which a node sees it leave says nothing about the file.
    pub async fn get(self, link: &Link, options: &GetOptions) -> Result<Retrieved, Error> {
        let mut search = Search::new(link, options);
        let mut tally = Tally::default();
        while let Some(plan) = search.next(&self).await? {
            let answers = self.ask(plan, options, &mut tally).await?;
            if !answers.are_enough() {
                search.note_refusals(&self, &answers).await?;
                answers.give_up(&mut tally).await?;
                continue;
            }
            let untried = search.has_more();
            if !(options.fallback && untried) {
                let row = answers.into_row(LeftChain::by_closing(self).await, &mut tally).await?;
                return match row {
                    Some(row) => Ok(row.into_file(link, tally)),
                    None => Err(tally.into_failure(untried)),
                };
            }
            if let Some(row) = answers.into_row(LeftChain::not_yet(), &mut tally).await? {
                self.chain.close().await;
                return Ok(row.into_file(link, tally));
            }
        }
        Err(search.failure(tally))
    }

    /// Pays, sends the queries of `plan`, spools the answers and hangs up on the miners.
    async fn ask(
        &self,
        plan: Plan,
        options: &GetOptions,
        tally: &mut Tally,
    ) -> Result<Answers, Error> {
        let meter = options.progress.meter(plan.download());
        meter.enter(Stage::Planned { size: plan.rows.entry.size });
        let need = plan.need(options.max_price);
        let bought = self.stock_up(&plan.members, need, &meter).await?;
        tally.bought = [tally.bought, bought.paid].into_iter().sum();

        let queries = Queries::new(self, plan, meter).await?;
        tally.resumed += queries.resume();
        Answers::ask(queries, &bought.failed, tally).await
    }
}
