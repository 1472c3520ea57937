//! Shelves that hide a file less well than the store's policy intends.

use pir_dsn_types::StoreId;
use pir_dsn_types::shelves::{Shelf, ShelfPolicy};

/// A shelf with fewer files than the store's crowd, in a store that has more files than it does.
/// A fetch that hides among the whole store would hide better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ThinShelf {
    /// The store.
    pub store: StoreId,
    /// How many files are on the shelf.
    pub files: u32,
    /// How many the store's policy asks for.
    pub crowd: u32,
    /// How many the whole store has.
    pub store_files: u32,
}

impl ThinShelf {
    /// `None` if `shelf` is not thin.
    pub(crate) fn of(
        shelf: &Shelf,
        store: StoreId,
        policy: ShelfPolicy,
        store_files: u32,
    ) -> Option<Self> {
        let is_thin = shelf.files < policy.crowd.min(store_files);
        is_thin.then_some(Self { store, files: shelf.files, crowd: policy.crowd, store_files })
    }
}
