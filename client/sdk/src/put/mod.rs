//! Uploads: request on chain, bytes to the members, then wait for the batch.

mod bill;
mod choose;
mod group;

pub use bill::Priced;

use crate::client::Target;
use crate::source::Opened;
use crate::{Amount, Client, Error, Link, Progress, Source, blocking, deliver, requests};
use futures::future::{ready, try_join_all};
use futures::{StreamExt, stream};
use pir_dsn_chain::{Block, Key};
use pir_dsn_types::{BlockNumber, Index, StoreId};
use pir_dsn_wire::{Endpoint, Identity};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::sync::{OnceCell, Semaphore};

/// Groups under way: one being requested, and the others being sent or confirmed.
const GROUPS_AT_ONCE: usize = 4;

/// The bytes under way, unless one file is larger. Each takes scratch space, and a store waits
/// only so long for the bytes of an open request.
const BYTES_AT_ONCE: u32 = 256 << 20;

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
        let (stores, public, max_price, progress) = Default::default();
        Self { stores, public, keep: Duration::from_secs(30 * 24 * 3600), max_price, progress }
    }
}

/// A file that the chain has finalized.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stored {
    /// Where it came from.
    pub source: Source,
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
    key: Key,
    options: PutOptions,
    term: BlockNumber,
    period: BlockNumber,
    files: Arc<[Opened]>,
    targets: Vec<Target>,
    endpoint: Endpoint,
    checked: OnceCell<()>,
}

impl Client {
    /// Stores `sources` as the owner `key`, and hands each to `stored` once it is finalized. This
    /// is [`prepare`](Self::prepare), then [`Upload::run`].
    pub async fn put(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
        stored: impl FnMut(Stored),
    ) -> Result<(), Error> {
        self.prepare(key, sources, options).await?.run(stored).await
    }

    /// What storing each of `sources` would cost. This is [`prepare`](Self::prepare), then
    /// [`Upload::quote`].
    pub async fn quote(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
    ) -> Result<Vec<Priced>, Error> {
        self.prepare(key, sources, options).await?.quote().await
    }

    /// Measures `sources`, reading any pipe to its end, and settles on their stores.
    pub async fn prepare(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
    ) -> Result<Upload, Error> {
        let term = requests::term(options.keep)?;
        let block = self.chain.finalized().await?;
        let (period, mut targets) =
            tokio::try_join!(async { Ok(block.period().await?) }, candidates(&block, options))?;

        let limit = targets.iter().map(|target| target.store.max_file_size).max().unwrap_or(0);
        let secret = (!options.public).then(|| key.secret("pir-dsn 1 file keys"));
        let (home, sources) = (self.home.clone(), sources.to_vec());
        let open = move || sources.into_iter().map(|it| it.open(&home, secret, limit)).collect();
        let files: Arc<[Opened]> = blocking::<Result<_, Error>>(open).await?;

        let endpoint = Endpoint::new(&Identity::fresh());
        if options.stores.is_empty() {
            targets = vec![self.choose(targets, &files, &endpoint).await?];
        }
        let (client, key, options) = (self.clone(), key.clone(), options.clone());
        let checked = OnceCell::new();
        let upload =
            Upload { client, key, options, term, period, files, targets, endpoint, checked };
        upload.check_sizes().map(|()| upload)
    }
}

impl Upload {
    /// The stores that the files will go to.
    pub fn stores(&self) -> Vec<StoreId> {
        self.targets.iter().map(|target| target.id).collect()
    }

    /// Pays and sends, and hands each file to `stored` once it is finalized, in their order.
    ///
    /// Nothing is requested unless [`check`](Self::check) passes. A rerun goes on from where an
    /// interrupted one was, and pays nothing twice.
    pub async fn run(self, mut stored: impl FnMut(Stored)) -> Result<(), Error> {
        self.check().await?;
        let total: u64 = self.files.iter().map(|file| file.size).sum();
        let meter = self.options.progress.meter(total.saturating_mul(self.targets.len() as u64));
        let (room, failed) = (Semaphore::new(BYTES_AT_ONCE as usize), AtomicBool::new(false));

        // After a failure no group starts, but those that have paid are seen through.
        let (upload, meter, room, failed) = (&self, &meter, &room, &failed);
        let groups = self.groups().into_iter().map(|(files, bytes)| async move {
            let _room = room.acquire_many(bytes).await;
            if failed.load(Ordering::Relaxed) {
                return Vec::new();
            }
            let results = upload.store(files, meter).await.unwrap_or_else(|error| vec![Err(error)]);
            failed.fetch_or(results.iter().any(Result::is_err), Ordering::Relaxed);
            results
        });
        let mut outcome = Ok(());
        let report = |result: Result<Stored, Error>| {
            match result {
                Ok(file) => stored(file),
                Err(error) if outcome.is_ok() => outcome = Err(error),
                Err(_) => {}
            }
            ready(())
        };
        let groups = stream::iter(Vec::from_iter(groups)).buffered(GROUPS_AT_ONCE);
        groups.flat_map(stream::iter).for_each(report).await;
        outcome
    }

    /// Fails unless the stores are open to the files and answer, the price is within the limit,
    /// and the owner can pay it.
    pub async fn check(&self) -> Result<(), Error> {
        let check = || async {
            self.check_bill().await?;
            let reached = self.targets.iter().map(|to| deliver::check_reach(&self.endpoint, to));
            try_join_all(Vec::from_iter(reached)).await.map(drop)
        };
        self.checked.get_or_try_init(check).await.copied()
    }

    /// The files of each transaction, with the part of [`BYTES_AT_ONCE`] that they take.
    fn groups(&self) -> Vec<(Range<usize>, u32)> {
        let most = (requests::CALLS_AT_ONCE / self.targets.len()).max(1);
        let mut groups: Vec<(Range<usize>, u32)> = Vec::new();
        for (at, file) in self.files.iter().enumerate() {
            let size = file.size.min(BYTES_AT_ONCE.into()) as u32;
            match groups.last_mut() {
                Some((files, bytes))
                    if files.len() < most && *bytes + size <= BYTES_AT_ONCE / 2 =>
                {
                    (files.end, *bytes) = (at + 1, *bytes + size);
                }
                _ => groups.push((at..at + 1, size)),
            }
        }
        groups
    }
}

/// The stores that `options` names, or else all open ones.
async fn candidates(block: &Block, options: &PutOptions) -> Result<Vec<Target>, Error> {
    if options.stores.is_empty() {
        let open = block.stores().await?.into_iter().filter(|(_, store)| store.is_open());
        return try_join_all(Vec::from_iter(open.map(|(id, it)| Target::new(block, id, it)))).await;
    }
    let mut ids = Vec::new();
    for id in &options.stores {
        if !ids.contains(id) {
            ids.push(*id);
        }
    }
    try_join_all(Vec::from_iter(ids.into_iter().map(|id| Target::read(block, id)))).await
}
