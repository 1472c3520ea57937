//! An owner's files, by name.

use crate::label::Labels;
use crate::names::Named;
use crate::{Client, Error, Link};
use pir_dsn_chain::{Block, Key};
use pir_dsn_types::{BlockNumber, Fid, Holding, Status, StoreId};
use std::collections::{BTreeMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::time::Duration;

/// For how many blocks a name is kept without a holding, since its request may be on its way.
const IN_FLIGHT: BlockNumber = 128;

/// One of an owner's files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Owned {
    /// Its name. One that a wallet has requested has none.
    pub name: Option<OsString>,
    /// What fetches it.
    pub link: Link,
    /// How many bytes are stored.
    pub size: u64,
    /// The block at which its term ends, in the store where that is soonest.
    pub expires: BlockNumber,
    /// About how long that is from now.
    pub remaining: Duration,
}

impl Client {
    /// The link of the file called `name`. If the home knows the name, no node is asked. If not,
    /// the names of `owner` are read from the chain, which tells a node who is asking.
    pub async fn find(&self, name: &OsStr, owner: Option<&Key>) -> Result<Link, Error> {
        let recall = || {
            let name = name.to_owned();
            self.with_names(move |names| names.recall(Some(&name)))
        };
        let mut found = recall().await?;
        if let Some(owner) = owner.filter(|_| found.is_empty()) {
            self.learn_names(&self.chain.finalized().await?, owner).await?;
            found = recall().await?;
        }
        match (found.pop(), found.len()) {
            (None, _) => Err(Error::UnknownName(name.into())),
            (Some(file), 0) => Ok(file.link),
            (Some(_), others) => Err(Error::AmbiguousName { name: name.into(), files: others + 1 }),
        }
    }

    /// The files that `owner` has in any store, from whichever home they were put. This home
    /// knows their names from then on. It tells a node which account is asking.
    pub async fn files(&self, owner: &Key) -> Result<Vec<Owned>, Error> {
        let block = self.chain.finalized().await?;
        let mut held = BTreeMap::<Fid, BTreeMap<StoreId, Holding>>::new();
        for ((store, fid), holding) in self.learn_names(&block, owner).await? {
            if !matches!(holding.status, Status::Uploading(_)) {
                held.entry(fid).or_default().insert(store, holding);
            }
        }
        let named = self.with_names(|names| names.recall(None)).await?;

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

    /// Brings the home's names in step with the chain, and returns the holdings of `key`.
    async fn learn_names(
        &self,
        block: &Block,
        key: &Key,
    ) -> Result<Vec<((StoreId, Fid), Holding)>, Error> {
        let (owner, now, opener) = (key.account(), block.number(), Labels::of(key));
        let (holdings, labels) = tokio::try_join!(block.all_holdings(owner), block.labels(owner))?;
        let named = labels.into_iter().filter_map(|((store, fid), label)| {
            let (name, key) = opener.open(fid, &label)?;
            Some(Named { name, link: Link::new(vec![store], fid, key) })
        });
        let named: Vec<Named> = named.collect();
        let held: HashSet<(StoreId, Fid)> = holdings.iter().map(|(claim, _)| *claim).collect();
        let is_gone = move |claim, recorded: BlockNumber| {
            !held.contains(&claim) && recorded.saturating_add(IN_FLIGHT) < now
        };
        self.with_names(move |names| {
            names.remember(owner, 0, &named)?;
            names.forget(owner, is_gone)
        })
        .await?;
        Ok(holdings)
    }
}
