//! What the queries return.

use crate::{AccountId, Balance};
use alloc::vec::Vec;
use codec::{Decode, Encode};
use pallet_market::Label;
use pallet_miners::{Miner, ShelfVote, Store};
use pir_dsn_types::shelves::Shelving;
use pir_dsn_types::{BlockNumber, Fid, Holding, Index, Request, RequestId, StoreId, Version};
use scale_info::TypeInfo;

/// Part of a list.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Paged<Item, Cursor> {
    /// The part.
    pub items: Vec<Item>,
    /// What to give as `after` for the next part, unless this is the last.
    pub next: Option<Cursor>,
}

/// A store, and how much it holds.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct StoreView {
    /// Its id.
    pub id: StoreId,
    /// Its members and terms.
    pub store: Store<AccountId>,
    /// How many batches it has applied.
    pub version: Version,
    /// How many files it lists.
    pub files: u32,
    /// The sum of their sizes.
    pub bytes: u64,
    /// The bytes of its capacity that are taken, by open uploads and recent deletions too.
    pub used: u64,
}

/// Whether a store is cut into shelves. The default is a whole store without votes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct ShelvingView {
    /// Its policy, if it has one, and the block from which that holds.
    pub shelving: Option<Shelving>,
    /// Whether that block has come.
    pub in_force: bool,
    /// Its members' votes, while it has no policy.
    pub votes: Vec<ShelfVote<AccountId>>,
}

/// Why a store's shelves are not given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub enum ShelvesError {
    /// The catalogue has more than 262,143 indexes. Read it in parts, and apply the rule to it.
    CatalogueTooLong,
}

/// A miner.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct MinerView {
    /// Its account.
    pub account: AccountId,
    /// Its keys, offer and record.
    pub miner: Miner,
}

/// A file in a catalogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct CatalogueEntry {
    /// Its place.
    pub index: Index,
    /// The hash of its bytes.
    pub fid: Fid,
    /// How many bytes there are.
    pub size: u64,
}

/// A file that an account holds, or has asked a store to keep.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct OwnedFile {
    /// Where.
    pub store: StoreId,
    /// Which.
    pub fid: Fid,
    /// On what terms.
    pub holding: Holding,
    /// The owner's note on it.
    pub label: Label,
}

/// A request that its store has yet to answer.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct OpenRequest {
    /// Its id.
    pub id: RequestId,
    /// Who asks for what.
    pub request: Request<AccountId>,
    /// After this block anyone may close it.
    pub deadline: BlockNumber,
}

/// What an upload puts on hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, TypeInfo)]
pub struct Price {
    /// The most that the members can earn, and the lowest `max_price` that is accepted.
    pub total: Balance,
    /// Held beside that, until the file goes.
    pub deposit: Balance,
}
