//! How a store's table of index → (FID, size) lies in chain state.
//!
//! Leaves are kept in pages. Each page has a stamp, the version that last changed it, and stamps
//! are kept in sheets. A reader with an older copy fetches the sheets, then the pages whose stamps
//! have moved. Pages and sheets are as long as their last used slot; missing ones are blank.

use crate::{Index, Version};
use codec::{Decode, Encode, MaxEncodedLen};
use pir_dsn_aca::Accumulator;
use scale_info::TypeInfo;

/// Leaves in a page.
pub const PAGE_LEN: u32 = 128;

/// Stamps in a sheet.
pub const SHEET_LEN: u32 = 512;

/// What a catalogue must agree with.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Summary {
    /// How many batches the store has applied.
    pub version: Version,
    /// The roots over its leaves.
    pub accumulator: Accumulator,
}

/// The page that holds `index`, and its slot there.
pub fn page_of(index: Index) -> Option<(u32, usize)> {
    index.position().map(|position| (position / PAGE_LEN, (position % PAGE_LEN) as usize))
}

/// The sheet that holds the stamp of `page`, and its slot there.
pub fn sheet_of(page: u32) -> (u32, usize) {
    (page / SHEET_LEN, (page % SHEET_LEN) as usize)
}
