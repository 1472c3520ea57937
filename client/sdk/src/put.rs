//! Uploads: request on chain, bytes to the members, then wait for the batch.

use crate::client::Target;
use crate::names::Named;
use crate::source::Staged;
use crate::{Client, Error, Link, Source, blocking, deliver};
use futures::future::try_join_all;
use pir_dsn_chain::{Block, Call, Key};
use pir_dsn_types::{BlockNumber, Fid, Index, Status, StoreId};
use pir_dsn_wire::{Endpoint, Identity};
use std::time::Duration;

/// Files in one transaction. Each holds a scratch file open until it is stored.
const FILES_AT_ONCE: usize = 100;

/// How to store files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PutOptions {
    /// The stores to put them in. With none, the first open store that takes files of their size.
    pub stores: Vec<StoreId>,
    /// Store the bytes as they are, for anyone to read.
    pub public: bool,
    /// For how long they are to be kept.
    pub keep: Duration,
}

impl Default for PutOptions {
    fn default() -> Self {
        Self { stores: Vec::new(), public: false, keep: Duration::from_secs(30 * 24 * 3600) }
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
}

impl Client {
    /// Stores `sources` as the owner `key`, and hands each to `stored` once it is finalized.
    ///
    /// Nothing is requested unless every source can be read and fits, and every store can be
    /// reached. A rerun goes on from where an interrupted one was, and requests nothing twice.
    pub async fn put(
        &self,
        key: &Key,
        sources: &[Source],
        options: &PutOptions,
        mut stored: impl FnMut(Stored),
    ) -> Result<(), Error> {
        let term = BlockNumber::try_from(options.keep.as_secs()).ok().filter(|&blocks| blocks > 0);
        let term = term.ok_or(Error::BadTerm)?;
        let sizes = sources.iter().map(|s| Ok(s.stored_len(s.check()?, !options.public)));
        let sizes: Vec<u64> = sizes.collect::<Result<_, Error>>()?;

        let largest = sizes.iter().copied().max().unwrap_or(0);
        let targets = self.targets(&options.stores, largest).await?;
        for (source, size) in sources.iter().zip(sizes) {
            check_fit(source, size, &targets)?;
        }
        let endpoint = Endpoint::new(&Identity::fresh());
        let secret = (!options.public).then(|| key.secret("pir-dsn 1 file keys"));

        for sources in sources.chunks(FILES_AT_ONCE.div_ceil(targets.len())) {
            let files = self.stage(sources, secret, &targets).await?;
            let indexes = self.upload(key, &endpoint, &files, &targets, term).await?;
            for ((source, file), indexes) in sources.iter().zip(&files).zip(indexes) {
                let link = link(file, &targets);
                stored(Stored { source: source.clone(), link, size: file.entry.size, indexes });
            }
        }
        Ok(())
    }

    async fn targets(&self, named: &[StoreId], largest: u64) -> Result<Vec<Target>, Error> {
        let block = self.chain.finalized().await?;
        let mut ids = Vec::new();
        for id in named {
            if !ids.contains(id) {
                ids.push(*id);
            }
        }
        if ids.is_empty() {
            let stores = block.stores().await?;
            let open = stores.iter().filter(|(_, store)| store.is_open());
            // Where none fits, the roomiest one gives the most useful error.
            let best = open.min_by_key(|(_, store)| largest.saturating_sub(store.max_file_size));
            ids.push(best.ok_or(Error::NoStores)?.0);
        }
        try_join_all(ids.into_iter().map(|id| Target::read(&block, id))).await
    }

    async fn stage(
        &self,
        sources: &[Source],
        secret: Option<[u8; 32]>,
        targets: &[Target],
    ) -> Result<Vec<Staged>, Error> {
        let limit = targets.iter().map(|target| target.max_file_size).min().unwrap_or(0);
        let mut files = Vec::new();
        for source in sources {
            let (home, owned) = (self.home.clone(), source.clone());
            let file = blocking(move || owned.stage(&home, secret.as_ref(), limit)).await?;
            check_fit(source, file.entry.size, targets)?;
            files.push(file);
        }
        Ok(files)
    }

    /// Sees `files` into every target, and returns each one's indexes.
    async fn upload(
        &self,
        key: &Key,
        endpoint: &Endpoint,
        files: &[Staged],
        targets: &[Target],
        term: BlockNumber,
    ) -> Result<Vec<Vec<(StoreId, Index)>>, Error> {
        let pairs: Vec<(&Staged, &Target)> =
            files.iter().flat_map(|file| targets.iter().map(move |to| (file, to))).collect();
        let claims: Vec<(StoreId, Fid)> =
            pairs.iter().map(|(file, target)| (target.id, file.entry.fid)).collect();

        try_join_all(targets.iter().map(|target| deliver::check_reach(endpoint, target))).await?;
        let named = |file: &Staged| Named { name: file.name.clone(), link: link(file, targets) };
        let (home, chain) = (self.home.clone(), self.chain.id());
        let named: Vec<Named> = files.iter().map(named).collect();
        blocking(move || home.remember(chain, &named)).await?;

        let request = |at: usize, status: Option<Status>| match status {
            None => Ok(Some(Call::request_upload(
                claims[at].0,
                pairs[at].0.entry,
                term,
                u128::MAX,
                &[],
            ))),
            Some(Status::Deleting(_)) => Err(Error::Busy(claims[at].1)),
            Some(_) => Ok(None),
        };
        let block = self.request(key, &claims, request).await?;

        let holdings = block.holdings(key.account(), &claims).await?;
        let deliveries = targets.iter().map(|target| {
            let open =
                pairs.iter().zip(&holdings).filter_map(|((file, to), holding)| {
                    match holding.map(|holding| holding.status) {
                        Some(Status::Uploading(request)) if to.id == target.id => {
                            Some((request, *file))
                        }
                        _ => None,
                    }
                });
            deliver::to_store(endpoint, target, open.collect())
        });
        let deliveries = try_join_all(deliveries.collect::<Vec<_>>());

        // The chain has the last word: 2f+1 members can finish while one is still being sent to.
        let answered = self.answered(block.clone(), key, &claims);
        tokio::pin!(answered);
        let block = tokio::select! {
            block = &mut answered => block?,
            delivered = deliveries => {
                delivered?;
                answered.await?
            }
        };
        let indexes = self.indexes(&block, key, &claims).await?;
        Ok(indexes.chunks(targets.len()).map(<[_]>::to_vec).collect())
    }

    async fn indexes(
        &self,
        block: &Block,
        key: &Key,
        claims: &[(StoreId, Fid)],
    ) -> Result<Vec<(StoreId, Index)>, Error> {
        let (holdings, listings) =
            tokio::try_join!(block.holdings(key.account(), claims), block.listings(claims))?;
        let (mut indexes, mut declined) = (Vec::new(), Vec::new());
        for ((&claim, holding), listing) in claims.iter().zip(holdings).zip(listings) {
            match holding.and(listing) {
                Some(listing) => indexes.push((claim.0, listing.index)),
                None => declined.push(claim),
            }
        }
        let Some(&(store, fid)) = declined.first() else { return Ok(indexes) };
        self.forget(declined).await?;
        Err(Error::Declined { store, fid })
    }
}

fn link(file: &Staged, targets: &[Target]) -> Link {
    Link::new(targets.iter().map(|target| target.id).collect(), file.entry.fid, file.key)
}

fn check_fit(source: &Source, size: u64, targets: &[Target]) -> Result<(), Error> {
    match targets.iter().find(|target| size > target.max_file_size) {
        Some(&Target { id: store, max_file_size: limit, .. }) => {
            Err(Error::TooLarge { path: source.path().into(), size, store, limit })
        }
        None => Ok(()),
    }
}
