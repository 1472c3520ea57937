//! What the pallet keeps in storage.

use frame_support::pallet_prelude::*;
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{
    Balance, BlockNumber, Epoch, MAX_ADDRESS_LEN, MAX_MEMBERS, Offer, PeerKey, Phase, Quorum,
    Record, StoreId,
};

/// A multiaddress in text, without the peer id.
pub type Address = BoundedVec<u8, ConstU32<MAX_ADDRESS_LEN>>;

/// Some or all members of a store, or as many other miners.
pub type Members<Account> = BoundedVec<Account, ConstU32<MAX_MEMBERS>>;

/// A registered miner.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Miner {
    /// Gives its peer id, and signs its votes.
    pub peer: PeerKey,
    /// Where it can be reached.
    pub address: Address,
    /// The store in which it has a seat.
    pub store: Option<StoreId>,
    /// Checks its retrieval tokens.
    pub token_key: TokenKey,
    /// Its capacity and prices.
    pub offer: Offer,
    /// On hold in its account, and at stake.
    pub bond: Balance,
    /// Whether it stands by or unbonds.
    pub phase: Phase,
    /// How it has done in audits.
    pub record: Record,
    /// The block in which it got its seat, if that was in a store already open.
    pub took_over: Option<BlockNumber>,
}

/// A member's vote for cutting its store into shelves.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct ShelfVote<Account> {
    /// The member.
    pub miner: Account,
    /// What it votes for.
    pub policy: ShelfPolicy,
}

/// A member's say in who takes the next seats of its subnet.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Approval<Account> {
    /// The member.
    pub member: Account,
    /// The miners that it would have.
    pub successors: Members<Account>,
}

/// One database's miners, and their terms.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Store<Account> {
    /// The 3f+1 members, by seat.
    pub members: Members<Account>,
    /// Those of them who have yet to join.
    pub awaited: Members<Account>,
    /// The largest file that it takes, in bytes.
    pub max_file_size: u64,
    /// The current epoch, from 0.
    pub epoch: Epoch,
    /// The block in which that epoch began.
    pub epoch_started: BlockNumber,
    /// What each member gets for a GiB and a day: the lowest price that 2f+1 of them accept.
    pub price: Balance,
    /// The bytes that its smallest member will hold.
    pub capacity: u64,
    /// The members who have given notice. While there is one, the store takes on nothing new.
    pub leaving: Members<Account>,
    /// The miners who wait for a seat, first come first.
    pub standbys: Members<Account>,
}

impl<Account: PartialEq> Store<Account> {
    /// Whether all members have joined.
    pub fn is_open(&self) -> bool {
        self.awaited.is_empty()
    }

    /// f: how many members may be faulty.
    pub fn faults(&self) -> usize {
        Quorum::of(self.members.len()).map_or(0, Quorum::faults)
    }

    pub(crate) fn joined(&self) -> impl Iterator<Item = &Account> {
        self.members.iter().filter(|member| !self.awaited.contains(member))
    }
}
