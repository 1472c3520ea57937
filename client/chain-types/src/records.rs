//! Miners, stores and funds, as the chain keeps them.

use crate::Account;
use codec::Decode;
use pir_dsn_types::{BlockNumber, Epoch, Offer, PeerKey, Phase, Record, StoreId, tokens::TokenKey};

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

impl Member {
    /// The miner that `account` has registered, as a member.
    pub fn new(account: Account, miner: &Miner) -> Self {
        let &Miner { peer, token_key, offer, record, .. } = miner;
        Self { account, peer, address: miner.address(), token_key, offer, record }
    }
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
