//! What wallets and dApps can ask about the storage network.
//!
//! Every answer takes a bounded number of reads. A list comes in [`Paged`] parts, which add up to
//! one state only if all are asked for at the same block.

pub(crate) mod answers;
pub(crate) mod shelves;
mod views;

pub use views::{
    CatalogueEntry, MinerView, OpenRequest, OwnedFile, Paged, Price, ShelvesError, ShelvingView,
    StoreView,
};

use crate::{AccountId, Runtime};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::shelves::Shelf;
use pir_dsn_types::{BlockNumber, Fid, Index, Listing, RequestId, StoreId};

/// The most stores, miners, owned files or requests in one answer.
pub const ITEMS_AT_ONCE: usize = 128;

/// How many indexes of a catalogue one answer spans.
pub const INDEXES_AT_ONCE: u32 = 1024;

/// The most shelves in one answer.
pub const SHELVES_AT_ONCE: usize = 1024;

/// The most indexes of a catalogue whose shelves are given. The rule has to read all of them.
pub const LONGEST_CATALOGUE_FOR_SHELVES: u32 = (1 << 18) - 1;

/// The first version of [`DsnApi`] that knows of shelves.
pub const SHELVES_API_VERSION: u32 = 2;

/// Why an upload would be refused.
pub type Refusal = pallet_market::Error<Runtime>;

sp_api::decl_runtime_apis! {
    /// Stores, miners, catalogues, shelves, owners' files and prices.
    #[api_version(2)]
    pub trait DsnApi {
        /// The stores, open or still forming.
        fn stores(after: Option<StoreId>) -> Paged<StoreView, StoreId>;

        /// One store.
        fn store(store: StoreId) -> Option<StoreView>;

        /// The registered miners.
        fn miners(after: Option<AccountId>) -> Paged<MinerView, AccountId>;

        /// One miner.
        fn miner(account: AccountId) -> Option<MinerView>;

        /// A store's version, and the roots that its catalogue must agree with.
        fn accumulator(store: StoreId) -> Option<Summary>;

        /// A store's files, by rising index. A part can be empty and still not be the last.
        fn catalogue(store: StoreId, after: Option<Index>) -> Paged<CatalogueEntry, Index>;

        /// A file's index in a store. This tells the node which file is of interest.
        fn listing(store: StoreId, fid: Fid) -> Option<Listing>;

        /// An owner's files. This tells the node which account is of interest.
        fn files(
            owner: AccountId,
            after: Option<(StoreId, Fid)>,
        ) -> Paged<OwnedFile, (StoreId, Fid)>;

        /// A store's open requests.
        fn requests(store: StoreId, after: Option<RequestId>) -> Paged<OpenRequest, RequestId>;

        /// What a store takes for `size` bytes and `term` blocks. This tells the node the size.
        fn price(store: StoreId, size: u64, term: BlockNumber) -> Result<Price, Refusal>;

        /// A store's shelf policy, or its members' votes for one.
        fn shelving(store: StoreId) -> Option<ShelvingView>;

        /// A store's shelves, by rising size and then index; `after` counts those to skip. A store
        /// without a policy has none. During the notice, they are the shelves to come.
        fn shelves(store: StoreId, after: Option<u32>) -> Result<Paged<Shelf, u32>, ShelvesError>;
    }
}
