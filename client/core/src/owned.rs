//! An owner's files, by name.

use crate::label::Labels;
use crate::names::Named;
use crate::platform::Block;
use crate::{Client, Error, Link};
use futures::future::try_join;
use pir_dsn_types::{BlockNumber, Fid, Holding, Status, StoreId};
use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

/// For how many blocks a name is kept without a holding, since its request may be on its way.
const IN_FLIGHT: BlockNumber = 128;

/// One of an owner's files.
#[derive(Clone, Debug)]
pub struct Owned {
    /// Its name. One that a wallet has requested has none.
    pub name: Option<Vec<u8>>,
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
    /// The links of the files called `name`. If the home knows the name, no node is asked. If not,
    /// and there is an owner, its names are read from the chain, which tells a node who is asking.
    pub async fn find(&self, name: &[u8]) -> Result<Vec<Link>, Error> {
        let mut found = self.recall_names(Some(name)).await?;
        if found.is_empty() && self.chain.owner().is_some() {
            self.learn_names(&*self.chain.finalized().await?).await?;
            found = self.recall_names(Some(name)).await?;
        }
        Ok(found.into_iter().map(|file| file.link).collect())
    }

    /// The files that the owner has in any store, from whichever home they were put. This home
    /// knows their names from then on. It tells a node which account is asking.
    pub async fn files(&self) -> Result<Vec<Owned>, Error> {
        let block = self.chain.finalized().await?;
        let mut held = BTreeMap::<Fid, BTreeMap<StoreId, Holding>>::new();
        for ((store, fid), holding) in self.learn_names(&*block).await? {
            if !matches!(holding.status, Status::Uploading(_)) {
                held.entry(fid).or_default().insert(store, holding);
            }
        }
        let named = self.recall_names(None).await?;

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

    /// Brings the home's names in step with the chain, and returns the owner's holdings.
    async fn learn_names(
        &self,
        block: &dyn Block,
    ) -> Result<Vec<((StoreId, Fid), Holding)>, Error> {
        let owner = self.named_owner().await?;
        let opener = Labels::new(|purpose| owner.secret(purpose));
        let owner = owner.account();
        let now = block.number();
        let (holdings, labels) = try_join(block.all_holdings(owner), block.labels(owner)).await?;
        let named = labels.into_iter().filter_map(|((store, fid), label)| {
            let (name, key) = opener.open(fid, &label)?;
            Some(Named { name, link: Link::new(vec![store], fid, key) })
        });
        let named: Vec<Named> = named.collect();
        let held: HashSet<(StoreId, Fid)> = holdings.iter().map(|(claim, _)| *claim).collect();
        let is_gone = move |claim, recorded: BlockNumber| {
            !held.contains(&claim) && recorded.saturating_add(IN_FLIGHT) < now
        };
        self.remember_names(owner, 0, named).await?;
        self.forget_names(owner, is_gone).await?;
        Ok(holdings)
    }
}
