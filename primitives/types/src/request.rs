//! What an owner asks of a store, and what the owner has there.

use crate::{BlockNumber, Entry, Escrow, RequestId};
use codec::{Decode, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// The most bytes that an owner can keep on chain beside a [`Holding`].
pub const MAX_LABEL_LEN: u32 = 320;

/// What a request asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Action {
    /// Keep the file for the owner.
    Upload {
        /// For how many blocks, from the batch that accepts it.
        term: BlockNumber,
    },
    /// Stop keeping it for the owner, who has asked for that or whose term has ended.
    Delete,
}

/// An open request. It cannot be cancelled, so a decided batch stays valid for its whole epoch.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Request<Account> {
    /// Who asks.
    pub owner: Account,
    /// About which file.
    pub entry: Entry,
    /// For what.
    pub action: Action,
    /// The block that opened it.
    pub opened: BlockNumber,
}

/// One owner's claim on one file in one store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Holding {
    /// The file's size.
    pub size: u64,
    /// The block at which the term ends; 0 until the upload is accepted.
    pub expires: BlockNumber,
    /// Whether a request about it is open.
    pub status: Status,
    /// What the owner has put down for it.
    pub escrow: Escrow,
}

/// Where a [`Holding`] is in its life. A declined upload or an answered deletion ends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub enum Status {
    /// The store has yet to answer this upload.
    Uploading(RequestId),
    /// The store keeps the file.
    Stored,
    /// The store has yet to answer this deletion.
    Deleting(RequestId),
}
