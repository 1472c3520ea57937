//! Typed reads of stores, miners, requests and accounts.
//!
//! A read tells the node its key. The ones that name an account or a file are for uploads and
//! deletions, which are public anyway; a retrieval uses none of them.

use crate::{Account, Block, Error};
use codec::Decode;
use pir_dsn_types::{
    BlockNumber, Epoch, Fid, Holding, Listing, Offer, PeerKey, Phase, Record, Request, RequestId,
    StoreId, catalogue::Summary, tokens::TokenKey,
};
use subxt::utils::Static;

pub(crate) const TWOX_64: usize = 8;
const BLAKE2_128: usize = 16;

/// A registered miner.
#[derive(Clone, Debug, PartialEq, Eq, Decode)]
#[non_exhaustive]
pub struct Miner {
    /// The key of its libp2p identity and its votes.
    pub peer: PeerKey,
    address: Vec<u8>,
    /// The store that it has joined.
    pub store: Option<StoreId>,
    /// Checks its retrieval tokens.
    pub token_key: TokenKey,
    /// Its capacity and prices.
    pub offer: Offer,
    /// What it has at stake.
    pub bond: u128,
    /// Whether it stands by or unbonds.
    pub phase: Phase,
    /// How it has done in audits.
    pub record: Record,
    /// The block in which it got its seat, if that was in a store already open.
    pub took_over: Option<BlockNumber>,
}

impl Miner {
    /// The multiaddress that it has announced.
    pub fn address(&self) -> String {
        String::from_utf8_lossy(&self.address).into_owned()
    }
}

/// One database and the miners that hold it.
#[derive(Clone, Debug, PartialEq, Eq, Decode)]
#[non_exhaustive]
pub struct Store {
    /// The members, by seat.
    pub members: Vec<Account>,
    /// Those of them that have yet to join.
    pub awaited: Vec<Account>,
    /// The size of the largest file that it takes.
    pub max_file_size: u64,
    /// Its current epoch.
    pub epoch: Epoch,
    /// The block in which that began.
    pub epoch_started: BlockNumber,
    /// What each member gets for a GiB and a day.
    pub price: u128,
    /// The bytes that its smallest member will hold.
    pub capacity: u64,
    /// The members who have given notice. While there is one, it takes on nothing new.
    pub leaving: Vec<Account>,
    /// The miners who wait for a seat, in order.
    pub standbys: Vec<Account>,
}

impl Store {
    /// Whether every member has joined, so that it takes requests.
    pub fn is_open(&self) -> bool {
        self.awaited.is_empty()
    }
}

/// A store's member, and how to reach it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Its name on chain.
    pub account: Account,
    /// Its peer key.
    pub peer: PeerKey,
    /// Its multiaddress.
    pub address: String,
    /// Checks its retrieval tokens.
    pub token_key: TokenKey,
    /// Its capacity and prices.
    pub offer: Offer,
    /// How it has done in audits.
    pub record: Record,
}

/// An account's funds, in the smallest unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Decode)]
#[non_exhaustive]
pub struct Balance {
    /// What it can spend.
    pub free: u128,
    /// What the chain holds back.
    pub held: u128,
}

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
                let Miner { peer, token_key, offer, record, .. } = miner;
                Ok(Member { account, peer, address: miner.address(), token_key, offer, record })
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

    pub(crate) async fn account(&self, account: Account) -> Result<AccountInfo, Error> {
        Ok(self.get(("System", "Account"), (Static(account),)).await?.unwrap_or_default())
    }
}
