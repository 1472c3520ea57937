//! Checks upload and deletion proofs, and keeps each store's accumulator and catalogue.
//!
//! The pallet has no calls. Another pallet decides which changes a store may make, and hands them
//! over through [`Catalogues`]. A change is written only if its proof holds, so a catalogue always
//! agrees with its accumulator's roots.
//!
//! One change costs O(log n) hashes and touches five values: the store's summary, one page, one
//! sheet, the file's index, and its version's list of overwritten leaves.
//! [`pir_dsn_types::catalogue`] describes that layout.
//!
//! # In another runtime
//!
//! The pallet needs only `frame_system`. Whatever it is handed, no FID gets two indexes and no
//! catalogue parts from its roots. The calling pallet has three duties:
//!
//! 1. Decide who may change a store, and take a deposit for the state that a file adds.
//! 2. Make each version with [`Pallet::apply`], and charge [`Pallet::apply_weight`] for it.
//! 3. Call [`Catalogues::keep_from`] with the oldest version that anyone must be able to rebuild,
//!    and charge [`Pallet::keep_from_weight`]. Otherwise the history grows for ever.
//!
//! `tests/aca_verify/notary.rs` is a whole pallet that does so, with its tests.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod catalogues;
mod changes;
#[cfg(any(feature = "std", feature = "try-runtime"))]
mod invariants;
mod pruning;
pub mod weights;

pub use catalogues::{Catalogues, HostSha256};
pub use changes::Change;
pub use pallet::*;
pub use pruning::{KEYS_AT_ONCE, Pruning};
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use frame_support::pallet_prelude::*;
    use frame_system::pallet_prelude::BlockNumberFor;
    use pir_dsn_types::catalogue::{Overwritten, PAGE_LEN, SHEET_LEN, Summary};
    use pir_dsn_types::{Entry, Fid, Index, MAX_ANSWERS, StoreId, Version};

    /// Consecutive leaves, up to the last one that holds a file.
    pub type Page = BoundedVec<Option<Entry>, ConstU32<PAGE_LEN>>;

    /// For consecutive pages, the version that last changed each.
    pub type Sheet = BoundedVec<Version, ConstU32<SHEET_LEN>>;

    /// What one batch overwrote, in its order.
    pub type Undo = BoundedVec<Overwritten, ConstU32<{ MAX_ANSWERS as u32 }>>;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// What checking and recording a proof weighs.
        type WeightInfo: crate::WeightInfo;
    }

    /// Each store's version and accumulator.
    #[pallet::storage]
    pub type Summaries<T> = StorageMap<_, Twox64Concat, StoreId, Summary, ValueQuery>;

    /// Each store's leaves, by page. A page without files is not stored.
    #[pallet::storage]
    pub type Pages<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, u32, Page, ValueQuery>;

    /// The index of each file, by which a second one is refused. It lacks files that were listed
    /// before the pallet had this map.
    #[pallet::storage]
    pub type Indexes<T> = StorageDoubleMap<_, Twox64Concat, StoreId, Blake2_128Concat, Fid, Index>;

    /// The stores whose catalogues are partly erased.
    #[pallet::storage]
    pub type Erasing<T> = StorageMap<_, Twox64Concat, StoreId, ()>;

    /// The stamps of each store's pages, by sheet.
    #[pallet::storage]
    pub type Sheets<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, u32, Sheet, ValueQuery>;

    /// How to take each store back from a version to the one before. Every version after the
    /// challenged one is here, unless it changed no leaf.
    #[pallet::storage]
    pub type Undos<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, Version, Undo, ValueQuery>;

    /// How far each store's `Undos` have been removed.
    #[pallet::storage]
    pub type Prunings<T> = StorageMap<_, Twox64Concat, StoreId, crate::Pruning, ValueQuery>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// A file took the lowest free index of a store.
        FileAdded { store: StoreId, index: Index, fid: Fid, size: u64 },
        /// A file left a store, and its index is free.
        FileRemoved { store: StoreId, index: Index, fid: Fid, size: u64 },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The proof does not follow the store's previous proof.
        OutOfSequence,
        /// The proof is for another file than the requested one.
        WrongFile,
        /// The index lies outside the accumulator.
        IndexOutOfRange,
        /// The path does not lead to the accumulator's root.
        BadPath,
        /// The index already belongs to a file.
        IndexInUse,
        /// A lower index is free.
        NotLowestFreeIndex,
        /// The file is not at that index.
        FileNotAtIndex,
        /// The deletion leaves the file in place.
        FileNotRemoved,
        /// The tree holds other files and cannot be emptied.
        TreeNotEmpty,
        /// The new root changes other indexes too.
        IndexMoved,
        /// One version changes more leaves than a batch has answers.
        TooManyChanges,
        /// The store lists this FID already.
        AlreadyListed,
        /// The store's catalogue is being erased.
        BeingErased,
    }

    impl<T> From<pir_dsn_aca::Error> for Error<T> {
        fn from(error: pir_dsn_aca::Error) -> Self {
            use pir_dsn_aca::Error as Refusal;
            match error {
                Refusal::OutOfSequence => Self::OutOfSequence,
                Refusal::WrongFile => Self::WrongFile,
                Refusal::IndexOutOfRange => Self::IndexOutOfRange,
                Refusal::BadPath => Self::BadPath,
                Refusal::IndexInUse => Self::IndexInUse,
                Refusal::NotLowestFreeIndex => Self::NotLowestFreeIndex,
                Refusal::FileNotAtIndex => Self::FileNotAtIndex,
                Refusal::FileNotRemoved => Self::FileNotRemoved,
                Refusal::TreeNotEmpty => Self::TreeNotEmpty,
                Refusal::IndexMoved => Self::IndexMoved,
            }
        }
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }

        fn integrity_test() {
            // Every change rewrites one of each, and the weights assume that they are small.
            assert!(Page::max_encoded_len() <= 8 << 10, "a page must fit 8 KiB");
            assert!(Sheet::max_encoded_len() <= 8 << 10, "a sheet must fit 8 KiB");
        }
    }
}
