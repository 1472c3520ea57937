//! Uploads: request on chain, bytes to the members, then wait for the batch.

mod bill;
mod choose;
mod group;
mod rounds;
mod thin_shelves;

pub use bill::Priced;
pub use choose::Candidates;

use crate::content::Outgoing;
use crate::deliver::{self, Route};
use crate::platform::Endpoint;
use crate::target::Target;
use crate::{Client, Error, Link, LostDeposit, Progress, requests};
use futures::future::try_join_all;
use futures::{FutureExt, StreamExt, stream::FuturesOrdered};
use pir_dsn_chain_types::{Account, Amount};
use pir_dsn_types::{BlockNumber, Index, StoreId};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Groups under way: one being requested, and the others being sent or confirmed.
const GROUPS_AT_ONCE: usize = 4;

/// The bytes under way, unless one file is larger. A request that waits for its turn holds room
/// in the store, and its time costs deposits.
const BYTES_AT_ONCE: u64 = 256 << 20;

/// How to store files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PutOptions {
    /// The stores to put them in. With none, the cheapest sound one that takes them all.
    pub stores: Vec<StoreId>,
    /// Store the bytes as they are, for anyone to read.
    pub public: bool,
    /// For how long they are to be kept.
    pub keep: Duration,
    /// The most to pay for all of them together, deposits and fees apart.
    pub max_price: Option<Amount>,
    /// Hears of the bytes sent.
    pub progress: Progress,
}

impl Default for PutOptions {
    fn default() -> Self {
        Self {
            stores: Vec::new(),
            public: false,
            keep: Duration::from_secs(30 * 24 * 3600),
            max_price: None,
            progress: Progress::default(),
        }
    }
}

/// A file that the chain has finalized.
#[derive(Clone, Debug)]
pub struct Stored {
    /// Its place among the upload's files, from 0.
    pub file: usize,
    /// What fetches it.
    pub link: Link,
    /// How many bytes are stored.
    pub size: u64,
    /// Its index in each store.
    pub indexes: Vec<(StoreId, Index)>,
    /// What its term costs, whether this upload paid that or an earlier one.
    pub price: Amount,
}

/// An upload whose stores and price are known, and for which nothing has been paid yet.
pub struct Upload {
    client: Client,
    owner: Account,
    options: PutOptions,
    term: BlockNumber,
    period: BlockNumber,
    files: Arc<[Outgoing]>,
    targets: Vec<Target>,
    endpoint: Arc<dyn Endpoint>,
    on_lost_deposit: Box<dyn Fn(LostDeposit) + Send + Sync>,
    is_checked: AtomicBool,
}

/// The files of one transaction.
struct Group {
    files: Range<usize>,
    /// The part of [`BYTES_AT_ONCE`] that they take.
    bytes: u64,
}

impl Upload {
    /// The stores that the files will go to.
    pub fn stores(&self) -> Vec<StoreId> {
        self.targets.iter().map(|target| target.id).collect()
    }

    /// Calls `callback` with each lost deposit that is not the error of [`run`](Self::run), as when
    /// a request has run out and is made again. Without it, those are logged as warnings.
    pub fn on_lost_deposit(&mut self, callback: impl Fn(LostDeposit) + Send + Sync + 'static) {
        self.on_lost_deposit = Box::new(callback);
    }

    /// Pays and sends, and hands each file to `stored` once it is finalized, in their order.
    ///
    /// Nothing is requested unless [`check`](Self::check) passes. A rerun goes on from where an
    /// interrupted one was, and pays nothing twice.
    pub async fn run(self, mut stored: impl FnMut(Stored)) -> Result<(), Error> {
        self.check().await?;
        let total: u64 = self.files.iter().map(|file| file.size).sum();
        let meter = self.options.progress.meter(total.saturating_mul(self.targets.len() as u64));

        let route = |to: &Target| Route::new(&self.client, self.endpoint.clone(), to.clone());
        let routes = Vec::from_iter(self.targets.iter().map(route));

        let mut waiting = self.groups();
        let mut under_way = FuturesOrdered::new();
        let mut room = BYTES_AT_ONCE;
        let mut failure = None;
        loop {
            // After a failure no group starts, but those that have paid are seen through.
            while failure.is_none()
                && under_way.len() < GROUPS_AT_ONCE
                && let Some(Group { files, bytes }) = waiting.pop_front_if(|it| it.bytes <= room)
            {
                room -= bytes;
                let stored = self.store(files, &routes, &meter);
                under_way.push_back(stored.map(move |it| (it, bytes)).boxed());
            }
            let Some((results, bytes)) = under_way.next().await else { break };
            room += bytes;
            for result in results.unwrap_or_else(|error| vec![Err(error)]) {
                match result {
                    Ok(file) => stored(file),
                    Err(Error::DepositLost(loss)) if failure.is_some() => {
                        (self.on_lost_deposit)(loss);
                    }
                    Err(error) => failure = failure.or(Some(error)),
                }
            }
        }
        failure.map_or(Ok(()), Err)
    }

    /// Fails unless the stores are open to the files and answer, the price is within the limit,
    /// and the owner can pay it.
    pub async fn check(&self) -> Result<(), Error> {
        if !self.is_checked.load(Ordering::Relaxed) {
            self.check_bill().await?;
            let reached = self.targets.iter().map(|to| deliver::check_reach(&*self.endpoint, to));
            try_join_all(Vec::from_iter(reached)).await?;
            self.is_checked.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    fn groups(&self) -> VecDeque<Group> {
        let most_files = (requests::CALLS_AT_ONCE / self.targets.len()).max(1);
        let mut groups = VecDeque::<Group>::new();
        for (at, file) in self.files.iter().enumerate() {
            let size = file.size.min(BYTES_AT_ONCE);
            match groups.back_mut() {
                Some(Group { files, bytes })
                    if files.len() < most_files && *bytes + size <= BYTES_AT_ONCE / 2 =>
                {
                    files.end = at + 1;
                    *bytes += size;
                }
                _ => groups.push_back(Group { files: at..at + 1, bytes: size }),
            }
        }
        groups
    }
}
