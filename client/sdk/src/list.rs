//! What is on the chain: an owner's files, the stores, a balance.

use crate::{Client, Error, Link, blocking};
use futures::future::try_join_all;
use pir_dsn_chain::{Account, Balance, Member};
use pir_dsn_types::{BlockNumber, Fid, Holding, Status, StoreId, Version};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::time::Duration;

/// One of an owner's files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Owned {
    /// Its name, if it was put from this home.
    pub name: Option<OsString>,
    /// Its link, which has a key only if it was put from this home.
    pub link: Link,
    /// How many bytes are stored.
    pub size: u64,
    /// The block at which its term ends, in the store where that is soonest.
    pub expires: BlockNumber,
    /// About how long that is from now.
    pub remaining: Duration,
}

/// A store at a glance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoreInfo {
    /// Its number.
    pub id: StoreId,
    /// Its members, by seat.
    pub members: Vec<Member>,
    /// Whether they have all joined.
    pub open: bool,
    /// The size of the largest file that it takes.
    pub max_file_size: u64,
    /// How many files it holds.
    pub files: u32,
    /// The sum of their sizes.
    pub bytes: u64,
    /// How many batches it has applied.
    pub version: Version,
}

impl Client {
    /// The files that `owner` has in any store. This tells a node which account is asking.
    pub async fn files(&self, owner: Account) -> Result<Vec<Owned>, Error> {
        let block = self.chain.finalized().await?;
        let mut held = BTreeMap::<Fid, BTreeMap<StoreId, Holding>>::new();
        for ((store, fid), holding) in block.all_holdings(owner).await? {
            if !matches!(holding.status, Status::Uploading(_)) {
                held.entry(fid).or_default().insert(store, holding);
            }
        }
        let (home, chain) = (self.home.clone(), self.chain.id());
        let named = blocking(move || home.recall(chain, None)).await?;

        let mut unnamed: BTreeMap<&Fid, _> = held.iter().collect();
        let mut rows = Vec::new();
        for file in named {
            if let Some(stores) = held.get(&file.link.fid) {
                unnamed.remove(&file.link.fid);
                rows.push((Some(file.name), file.link.fid, file.link.key, stores));
            }
        }
        rows.extend(unnamed.into_iter().map(|(fid, stores)| (None, *fid, None, stores)));

        let owned = rows.into_iter().filter_map(|(name, fid, key, stores)| {
            let Holding { size, expires, .. } = *stores.values().min_by_key(|h| h.expires)?;
            let remaining = Duration::from_secs(expires.saturating_sub(block.number()).into());
            let link = Link::new(stores.keys().copied().collect(), fid, key);
            Some(Owned { name, link, size, expires, remaining })
        });
        Ok(owned.collect())
    }

    /// Every store, in order.
    pub async fn stores(&self) -> Result<Vec<StoreInfo>, Error> {
        let block = &self.chain.finalized().await?;
        let stores = block.stores().await?.into_iter().map(|(id, store)| async move {
            let (members, summary) = tokio::try_join!(block.members(&store), block.summary(id))?;
            Ok(StoreInfo {
                id,
                members,
                open: store.is_open(),
                max_file_size: store.max_file_size,
                files: summary.accumulator.files(),
                bytes: summary.accumulator.bytes(),
                version: summary.version,
            })
        });
        try_join_all(stores).await
    }

    /// The funds of `account`. This tells a node which account is of interest.
    pub async fn balance(&self, account: Account) -> Result<Balance, Error> {
        Ok(self.chain.finalized().await?.balance(account).await?)
    }
}
