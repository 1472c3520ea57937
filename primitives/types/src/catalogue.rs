//! How a store's table of index → (FID, size) lies in chain state.
//!
//! Leaves are kept in pages. Each page has a stamp, the version that last changed it, and stamps
//! are kept in sheets. A reader with an older copy fetches the sheets, then the pages whose stamps
//! have moved. Pages and sheets are as long as their last used slot; missing ones are blank.
//!
//! For each version that a challenge may still need undone, the chain also keeps what its batch
//! overwrote. So [`rewind`] gets the challenged catalogue from current state alone.

use crate::{Entry, Index, Version};
use alloc::vec::Vec;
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

/// A leaf that a batch changed, and what it held until then.
pub type Overwritten = (Index, Option<Entry>);

/// Takes `leaves` back one version, given what that version's batch overwrote, in its order.
/// Returns `None`, with `leaves` partly changed, if an index lies outside `accumulator`.
pub fn rewind(
    leaves: &mut Vec<Option<Entry>>,
    accumulator: &Accumulator,
    overwritten: &[Overwritten],
) -> Option<()> {
    overwritten.iter().rev().try_for_each(|&(index, leaf)| {
        let position = index.position().filter(|it| *it < accumulator.capacity())? as usize;
        leaves.resize(leaves.len().max(position + 1), None);
        leaves[position] = leaf;
        Some(())
    })
}
