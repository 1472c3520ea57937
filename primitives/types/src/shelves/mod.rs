//! How a store is cut into shelves. A query names one shelf, and hides its file among that shelf's.
//!
//! Files are first sorted into classes by size. A class with too many bytes is then cut by index.
//! Both kinds of boundary come from a fixed tree, so the shelves of different versions nest.
//! `docs/shelves.md` explains the rule, with examples.

mod by_index;
mod by_size;

use crate::{BlockNumber, GIB, Index};
use alloc::vec::Vec;
use by_index::ClassFiles;
use by_size::SizeCensus;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// A file of more bytes than this is large, and never shares a shelf with one that is not.
pub const LARGE_FILE: u64 = 16 << 20;

/// What a store's members have settled about its shelves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct ShelfPolicy {
    /// A shelf with more bytes than this is cut in two, if both parts keep the crowd.
    pub shelf_size: u64,
    /// The fewest files that a cut may leave on either side. Large files are set apart regardless.
    pub crowd: u32,
}

impl Default for ShelfPolicy {
    fn default() -> Self {
        Self { shelf_size: 4 * GIB, crowd: 64 }
    }
}

/// A store's policy, and when it takes effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Shelving {
    /// The policy. It never changes.
    pub policy: ShelfPolicy,
    /// The first block in which it holds. Until then the store is fetched from as a whole.
    pub from: BlockNumber,
}

impl Shelving {
    /// The policy, if it holds in `block`.
    pub fn at(&self, block: BlockNumber) -> Option<ShelfPolicy> {
        (block >= self.from).then_some(self.policy)
    }
}

/// Which files are on a shelf. All four bounds are inclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[derive(Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct ShelfBounds {
    /// The smallest size.
    pub min_size: u64,
    /// The largest size.
    pub max_size: u64,
    /// The lowest index.
    pub first: Index,
    /// The highest index.
    pub last: Index,
}

impl ShelfBounds {
    /// Every file of a store.
    pub const WHOLE_STORE: Self =
        Self { min_size: 0, max_size: u64::MAX, first: Index(1), last: Index(u32::MAX) };

    /// Whether a file of `size` bytes at `index` is on the shelf.
    pub fn holds(&self, index: Index, size: u64) -> bool {
        (self.min_size..=self.max_size).contains(&size) && (self.first..=self.last).contains(&index)
    }
}

/// A shelf of one catalogue. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Shelf {
    /// What a query names it by.
    pub bounds: ShelfBounds,
    /// How many files are on it.
    pub files: u32,
    /// The sum of their sizes.
    pub bytes: u64,
}

impl ShelfPolicy {
    /// Whether the chain accepts it: neither figure is zero.
    pub fn is_valid(&self) -> bool {
        self.shelf_size > 0 && self.crowd > 0
    }

    /// The shelves of a catalogue, by rising size and then by rising index. Each file is on one.
    ///
    /// `files` gives the index and size of every file, by rising index. It is called once or twice.
    pub fn shelves<Files>(&self, files: impl Fn() -> Files) -> Vec<Shelf>
    where
        Files: Iterator<Item = (Index, u64)>,
    {
        self.shelves_of_at_least(1, files)
    }

    /// The shelves for those who want to hide among `least` files. Each has that many.
    ///
    /// A class with fewer files joins the next larger one, whose rows are wide enough already. The
    /// largest files have none to join. If they are too few, they are on none of these shelves.
    pub fn shelves_of_at_least<Files>(&self, least: u32, files: impl Fn() -> Files) -> Vec<Shelf>
    where
        Files: Iterator<Item = (Index, u64)>,
    {
        let crowd = self.crowd.max(1);
        let census = SizeCensus::of(files().map(|(_, size)| size));
        let classes = by_size::merge_thin(census.classes(crowd), least);

        let limits = Self { crowd: crowd.max(least), ..*self };
        let mut classes: Vec<ClassFiles> =
            classes.into_iter().map(|class| ClassFiles::new(class, limits)).collect();
        if classes.iter().any(ClassFiles::needs_cutting) {
            for (index, size) in files() {
                classes.iter_mut().for_each(|class| class.offer(index, size));
            }
        }
        classes.into_iter().flat_map(ClassFiles::into_shelves).collect()
    }
}
