//! What the pallet keeps in storage.

use frame_support::pallet_prelude::*;
use pir_dsn_types::{BlockNumber, Epoch, MAX_ADDRESS_LEN, MAX_MEMBERS, PeerKey, StoreId};

/// A multiaddress in text, without the peer id.
pub type Address = BoundedVec<u8, ConstU32<MAX_ADDRESS_LEN>>;

/// Some or all members of a store.
pub type Members<Account> = BoundedVec<Account, ConstU32<MAX_MEMBERS>>;

/// A registered miner.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Miner {
    /// Gives its peer id, and signs its votes.
    pub peer: PeerKey,
    /// Where it can be reached.
    pub address: Address,
    /// The store that it has formed or joined.
    pub store: Option<StoreId>,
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
}

impl<Account: PartialEq> Store<Account> {
    /// Whether all members have joined.
    pub fn is_open(&self) -> bool {
        self.awaited.is_empty()
    }

    pub(crate) fn joined(&self) -> impl Iterator<Item = &Account> {
        self.members.iter().filter(|member| !self.awaited.contains(member))
    }
}
