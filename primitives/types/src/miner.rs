//! What the chain knows of a miner's business.

use crate::{Balance, BlockNumber, StoreId};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// A miner's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Offer {
    /// How many bytes of files it will hold. Its bond grows with this.
    pub capacity: u64,
    /// What it asks for keeping a [`GIB`](crate::GIB) for a [`DAY`](crate::DAY).
    pub storage_price: Balance,
    /// What one of its retrieval tokens costs. At zero it answers queries for free.
    pub token_price: Balance,
}

/// What a miner is up to, apart from any seat that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Phase {
    /// It has a seat, or is free to take one.
    Bonded,
    /// It waits for a seat of this store.
    StandingBy(StoreId),
    /// It can withdraw its bond from this block on.
    Unbonding(BlockNumber),
}

/// How a miner has done in audits, in all of its stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Record {
    /// The periods for which it gave a proof.
    pub proved: u32,
    /// The periods for which it owed one and gave none.
    pub missed: u32,
    /// Those of them since its last proof, in its present seat.
    pub missed_in_a_row: u32,
    /// What its proofs have earned.
    pub earned: Balance,
    /// What it has lost of its bond.
    pub slashed: Balance,
}
