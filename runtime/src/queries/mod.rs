//! What wallets and dApps can ask about the storage network.
//!
//! Every answer takes a bounded number of reads. A list comes in [`Paged`] parts, which add up to
//! one state only if all are asked for at the same block.

pub(crate) mod answers;
mod views;

pub use views::{CatalogueEntry, MinerView, OpenRequest, OwnedFile, Paged, Price, StoreView};

use crate::{AccountId, Runtime};
use pir_dsn_types::catalogue::Summary;
use pir_dsn_types::{BlockNumber, Fid, Index, Listing, RequestId, StoreId};

/// The most stores, miners, owned files or requests in one answer.
pub const ITEMS_AT_ONCE: usize = 128;

/// How many indexes of a catalogue one answer spans.
pub const INDEXES_AT_ONCE: u32 = 1024;

/// Why an upload would be refused.
pub type Refusal = pallet_market::Error<Runtime>;

sp_api::decl_runtime_apis! {
    /// Stores, miners, catalogues, owners' files and prices.
    #[api_version(1)]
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
    }
}
