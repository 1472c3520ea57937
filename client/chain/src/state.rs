//! Typed reads of stores, miners, requests and accounts.
//!
//! A read tells the node its key. The ones that name an account or a file are for uploads and
//! deletions, which are public anyway; a retrieval uses none of them.

use crate::metadata::FIRST_SPEC_VERSION;
use crate::{Account, Balance, Block, Call, Error, Member, Miner, Store};
use codec::{Compact, Decode};
use pir_dsn_types::{Fid, Holding, Listing, Request, RequestId, StoreId, catalogue::Summary};
use subxt::utils::Static;

pub(crate) const TWOX_64: usize = 8;
pub(crate) const BLAKE2_128: usize = 16;

#[derive(Default, Decode)]
pub(crate) struct AccountInfo {
    pub(crate) nonce: u32,
    _references: [u32; 3],
    pub(crate) balance: Balance,
}

impl Block {
    /// Every store, in order.
    pub async fn stores(&self) -> Result<Vec<(StoreId, Store)>, Error> {
        let mut stores = self.scan::<StoreId, Store>(("Miners", "Stores"), (), TWOX_64).await?;
        stores.sort_by_key(|(id, _)| *id);
        Ok(stores)
    }

    /// The highest number that a store has had; 0 before the first.
    pub async fn last_store(&self) -> Result<StoreId, Error> {
        Ok(self.get(("Miners", "LastStore"), ()).await?.unwrap_or_default())
    }

    /// One store.
    pub async fn store(&self, id: StoreId) -> Result<Option<Store>, Error> {
        self.get(("Miners", "Stores"), (Static(id),)).await
    }

    /// The members of `store`, by seat. One that is only proposed, and has since ceased to be a
    /// miner, is left out.
    pub async fn members(&self, store: &Store) -> Result<Vec<Member>, Error> {
        let keys = store.members.iter().map(|account| (Static(*account),)).collect();
        let miners = self.get_many::<Miner>(("Miners", "Miners"), keys).await?;
        std::iter::zip(&store.members, miners)
            .filter(|(account, miner)| miner.is_some() || !store.awaited.contains(account))
            .map(|(&account, miner)| {
                let miner = miner.ok_or(Error::Undecodable("a store's members"))?;
                Ok(Member::new(account, &miner))
            })
            .collect()
    }

    /// The miner that `account` has registered.
    pub async fn miner(&self, account: Account) -> Result<Option<Miner>, Error> {
        self.get(("Miners", "Miners"), (Static(account),)).await
    }

    /// A store's version and accumulator.
    pub async fn summary(&self, store: StoreId) -> Result<Summary, Error> {
        Ok(self.get(("AcaVerify", "Summaries"), (Static(store),)).await?.unwrap_or_default())
    }

    /// A store's open requests, oldest first.
    pub async fn requests(
        &self,
        store: StoreId,
    ) -> Result<Vec<(RequestId, Request<Account>)>, Error> {
        let mut requests: Vec<(RequestId, _)> =
            self.scan(("Market", "Requests"), (Static(store),), TWOX_64).await?;
        requests.sort_by_key(|(id, _)| *id);
        Ok(requests)
    }

    /// How each store lists each file. This tells the node which files are of interest.
    pub async fn listings(&self, files: &[(StoreId, Fid)]) -> Result<Vec<Option<Listing>>, Error> {
        let keys = files.iter().map(|&(store, fid)| (Static(store), Static(fid))).collect();
        self.get_many(("Market", "Listings"), keys).await
    }

    /// The claims of `owner` on these files. This tells the node both.
    pub async fn holdings(
        &self,
        owner: Account,
        files: &[(StoreId, Fid)],
    ) -> Result<Vec<Option<Holding>>, Error> {
        let keys = files.iter().map(|&file| (Static(owner), Static(file))).collect();
        self.get_many(("Market", "Holdings"), keys).await
    }

    /// All the claims of `owner`. This tells the node who is asking.
    pub async fn all_holdings(
        &self,
        owner: Account,
    ) -> Result<Vec<((StoreId, Fid), Holding)>, Error> {
        self.scan(("Market", "Holdings"), (Static(owner),), BLAKE2_128).await
    }

    /// What `owner` has put beside each of its claims. This tells the node who is asking.
    pub async fn labels(&self, owner: Account) -> Result<Vec<((StoreId, Fid), Vec<u8>)>, Error> {
        self.scan(("Market", "Labels"), (Static(owner),), BLAKE2_128).await
    }

    /// The funds of `account`.
    pub async fn balance(&self, account: Account) -> Result<Balance, Error> {
        Ok(self.account(account).await?.balance)
    }

    /// Whether the chain's runtime has `call`. An older one than this program may lack it.
    pub async fn supports(&self, call: &Call) -> Result<bool, Error> {
        if call.since == FIRST_SPEC_VERSION {
            return Ok(true);
        }
        let running: Option<Compact<u32>> = self.get(("System", "LastRuntimeUpgrade"), ()).await?;
        Ok(running.is_some_and(|spec_version| spec_version.0 >= call.since))
    }

    pub(crate) async fn account(&self, account: Account) -> Result<AccountInfo, Error> {
        Ok(self.get(("System", "Account"), (Static(account),)).await?.unwrap_or_default())
    }
}
