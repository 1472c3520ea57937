//! Following upload requests on chain while their bytes are sent. The chain has the last word:
//! 2f+1 members can finish while one is still being sent to.

use super::extend::Extender;
use super::request::{Ending, Open};
use super::route::{Patience, RETRY_PAUSE};
use super::{Job, send_all};
use crate::platform::{Block, Terms, UploadTime};
use crate::progress::Meter;
use crate::{Client, Error, LossCause, Stage};
use futures::future::{Either, select};
use pir_dsn_chain_types::{self as chain, Account, Amount};
use pir_dsn_types::{BlockNumber, Escrow, Fid, Holding, Status, StoreId};
use std::collections::HashMap;
use std::pin::pin;
use std::sync::Arc;

/// Requests are answered roughly in order, so in most blocks the last one stands for them all.
const READ_ALL_EVERY: BlockNumber = 10;

pub(crate) type Endings = HashMap<(StoreId, Fid), Ending>;

/// Sees one owner's requests through.
pub(crate) struct Watch<'a> {
    client: &'a Client,
    owner: Account,
    open: Vec<Open<'a>>,
    endings: Endings,
    extender: Extender,
    /// The block in which all of them were last read.
    read_at: Option<BlockNumber>,
    /// No store is taken to be silent before this block.
    earliest_deadline: BlockNumber,
}

impl<'a> Watch<'a> {
    /// Sends the bytes for the requests that `owner` has open in `block`, until each has ended.
    /// Returns a block that shows them all ended. It buys time if the client's key is the owner's.
    pub(crate) async fn run(
        client: &'a Client,
        owner: Account,
        jobs: &[&'a Job<'a>],
        block: Arc<dyn Block>,
        meter: &Meter,
    ) -> Result<(Arc<dyn Block>, Endings), Error> {
        let now = block.number();
        let mut watch = Self {
            client,
            owner,
            open: Vec::new(),
            endings: Endings::new(),
            extender: Extender::new(client.chain.owner().is_some_and(|it| it.account() == owner)),
            read_at: None,
            earliest_deadline: now.saturating_add(client.chain.terms().request_window),
        };
        let time = UploadTime { opened: now, extra: 0 };
        let escrow = Escrow::default();
        watch.open.extend(jobs.iter().map(|job| Open { job, time, escrow, seen: now }));
        watch.read_holdings(&*block).await?;

        let jobs = Vec::from_iter(watch.open.iter().map(|open| open.job));
        let block = match select(pin!(watch.follow(block)), pin!(send_all(&jobs))).await {
            Either::Left((block, _)) => block?,
            Either::Right(((), following)) => {
                meter.enter(Stage::Confirming);
                following.await?
            }
        };
        Ok((block, watch.endings))
    }

    /// A link that is down, or a sleep, only makes this wait.
    async fn follow(&mut self, mut block: Arc<dyn Block>) -> Result<Arc<dyn Block>, Error> {
        use chain::Error::{Node, Stalled, Unreachable};
        let clock = &self.client.platform.clock;
        let mut patience = Patience::new(clock.now());
        loop {
            let next = match self.check(&*block).await {
                Ok(()) if self.open.is_empty() => return Ok(block),
                Ok(()) => block.next().await,
                Err(error) => Err(error),
            };
            match next {
                Ok(next) => {
                    block = next;
                    patience = Patience::new(clock.now());
                }
                Err(Node(_) | Stalled(_) | Unreachable(_))
                    if patience.allows_another(clock.now()) =>
                {
                    clock.sleep(RETRY_PAUSE).await;
                    block = self.client.chain.finalized().await.unwrap_or(block);
                }
                Err(error) => return Err(error.into()),
            }
        }
    }

    async fn check(&mut self, block: &dyn Block) -> Result<(), chain::Error> {
        let now = block.number();
        let terms = self.client.chain.terms();
        let Some(last) = self.open.last().map(|open| open.job.claim()) else { return Ok(()) };
        let is_urgent =
            |open: &Open| open.job.has_failed() || open.blocks_left(&terms, now) <= READ_ALL_EVERY;
        let is_due = self.read_at.is_none_or(|at| now >= at.saturating_add(READ_ALL_EVERY))
            || self.open.iter().any(is_urgent);
        if !is_due && block.holdings(self.owner, &[last]).await?.iter().any(is_uploading) {
            return Ok(());
        }
        self.read_holdings(block).await?;
        if is_due {
            self.read_times(block).await?;
            self.read_at = Some(now);
        }
        self.drop_hopeless(&terms, now);
        if is_due && self.extender.run(self.client, &self.open, block).await? {
            self.read_at = None;
        }
        Ok(())
    }

    async fn read_holdings(&mut self, block: &dyn Block) -> Result<(), chain::Error> {
        let claims = Vec::from_iter(self.open.iter().map(|open| open.job.claim()));
        let holdings = block.holdings(self.owner, &claims).await?;
        let mut listings = vec![None; claims.len()];
        if holdings.iter().any(Option::is_none) {
            listings = block.listings(&claims).await?;
        }
        let terms = self.client.chain.terms();
        let found = holdings.into_iter().zip(listings);
        for (mut open, (holding, listing)) in std::mem::take(&mut self.open).into_iter().zip(found)
        {
            match holding {
                Some(Holding { status: Status::Uploading(request), escrow, .. }) => {
                    open.job.set_request(request);
                    open.escrow = escrow;
                    open.seen = block.number();
                    self.open.push(open);
                }
                Some(_) => open.job.note_sent(),
                None => {
                    let is_wrong_size = listing.is_some_and(|it| it.size != open.job.size());
                    let ending = open.ending(&terms, block.number(), is_wrong_size);
                    self.endings.insert(open.job.claim(), ending);
                }
            }
        }
        Ok(())
    }

    async fn read_times(&mut self, block: &dyn Block) -> Result<(), chain::Error> {
        let requests = self.open.iter().map(|open| (open.job.route.store, open.job.request()));
        let times = block.upload_times(&Vec::from_iter(requests)).await?;
        for (open, time) in self.open.iter_mut().zip(times) {
            open.time = time.unwrap_or(open.time);
        }
        Ok(())
    }

    /// Stops waiting for the requests whose bytes cannot be sent, or whose store is silent.
    fn drop_hopeless(&mut self, terms: &Terms, now: BlockNumber) {
        self.open.retain(|open| {
            let error = match open.job.take_failure() {
                Some(Error::SourceChanged(_) | Error::MissingSource(_)) => {
                    let deposit = Amount(open.escrow.deposit);
                    Error::DepositLost(open.job.loss(deposit, LossCause::SourceChanged))
                }
                Some(error) => error,
                None if now > open.deadline(terms).max(self.earliest_deadline) => {
                    Error::Unanswered(open.job.route.store)
                }
                None => return true,
            };
            self.endings.insert(open.job.claim(), Ending::Failed(error));
            false
        });
    }
}

fn is_uploading(holding: &Option<Holding>) -> bool {
    holding.is_some_and(|holding| matches!(holding.status, Status::Uploading(_)))
}
