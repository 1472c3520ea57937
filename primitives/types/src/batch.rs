//! A store's answers to open requests.

use crate::{Action, Entry, Epoch, Index, RequestId, StoreId, Version};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use pir_dsn_aca::{Hash, Hasher, Proof};
use scale_info::TypeInfo;

/// The most answers in one batch.
pub const MAX_ANSWERS: usize = 256;

/// Answers that the chain applies in order, all or none.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Batch {
    /// The store that answers.
    pub store: StoreId,
    /// The store's current epoch.
    pub epoch: Epoch,
    /// The version that this batch makes: one more than the store's current one.
    pub version: Version,
    /// From 1 to [`MAX_ANSWERS`] answers, each to another open request.
    pub answers: Vec<Answer>,
}

impl Batch {
    /// What a vote for this batch names.
    pub fn hash<H: Hasher>(&self) -> Hash {
        (b"pir-dsn/batch/1", self).using_encoded(H::hash)
    }
}

/// The answer to one request.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Answer {
    /// The request that it closes.
    pub request: RequestId,
    /// What the store did.
    pub outcome: Outcome,
}

/// What a store did about a request.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum Outcome {
    /// Done. There is a proof exactly when the [`Effect`] changes the accumulator.
    Accepted(Option<Proof>),
    /// Refused. Only an upload can be.
    Declined,
}

/// A file that a store holds, however many owners it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Listing {
    /// Its place in the catalogue.
    pub index: Index,
    /// Its size.
    pub size: u64,
    /// How many owners hold it; at least one.
    pub owners: u32,
}

/// What accepting a request does to its store. The chain and the members both go by this rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The file is new, and needs an upload proof.
    Insert,
    /// The file goes with its last owner, and needs a deletion proof for this index.
    Remove(Index),
    /// Only the number of owners changes, which gives this listing.
    Share(Listing),
}

impl Effect {
    /// The effect of `action` on `entry`, given how the store lists its FID. `None` if the request
    /// cannot be accepted: the FID is listed at another size, or there is nothing to delete.
    pub fn of(action: Action, entry: &Entry, listed: Option<Listing>) -> Option<Self> {
        let Some(listing) = listed else {
            return matches!(action, Action::Upload { .. }).then_some(Self::Insert);
        };
        if listing.size != entry.size {
            return None;
        }
        let owners = match action {
            Action::Upload { .. } => listing.owners.checked_add(1)?,
            Action::Delete => listing.owners.checked_sub(1)?,
        };
        Some(match owners {
            0 => Self::Remove(listing.index),
            _ => Self::Share(Listing { owners, ..listing }),
        })
    }
}
