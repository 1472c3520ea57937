//! Sorting a store's files into classes by size.
//!
//! Every boundary is a power of two, and is written here as its exponent. A file of exactly that
//! size belongs to the class below.

use super::{LARGE_FILE, Shelf, ShelfBounds};
use alloc::vec::Vec;
use core::ops::RangeInclusive;

/// 4 KiB. Rows narrower than this would save next to nothing.
const LOWEST: u32 = 12;

/// 256 KiB.
const SMALL: u32 = 18;

/// 2 MiB.
const MEDIUM: u32 = 21;

const LARGE: u32 = LARGE_FILE.ilog2();
const HIGHEST: u32 = u64::BITS;

/// How many files and bytes there are of each magnitude. A file's magnitude is the exponent of the
/// least power of two that is not below its size.
pub(super) struct SizeCensus([Totals; HIGHEST as usize + 1]);

#[derive(Clone, Copy, Default)]
struct Totals {
    files: u32,
    bytes: u64,
}

impl Totals {
    fn plus(self, other: &Self) -> Self {
        Self {
            files: self.files.saturating_add(other.files),
            bytes: self.bytes.saturating_add(other.bytes),
        }
    }
}

impl SizeCensus {
    pub(super) fn of(sizes: impl Iterator<Item = u64>) -> Self {
        let mut census = [Totals::default(); HIGHEST as usize + 1];
        for size in sizes {
            let magnitude = u64::BITS - size.saturating_sub(1).leading_zeros();
            let totals = &mut census[magnitude as usize];
            *totals = totals.plus(&Totals { files: 1, bytes: size });
        }
        Self(census)
    }

    /// The classes that have files, smallest first. Each spans all indexes.
    pub(super) fn classes(&self, crowd: u32) -> Vec<Shelf> {
        let small_tops = [self.lower_boundary(crowd), self.upper_boundary(crowd)];
        let large_tops = (LARGE..=HIGHEST).step_by(2);

        let mut classes = Vec::new();
        let mut bottom = 0;
        for top in small_tops.into_iter().flatten().chain(large_tops) {
            let Totals { files, bytes } = self.totals(bottom..=top);
            if files > 0 {
                let min_size = bottom.checked_sub(1).map_or(0, |below| power_of_two(below) + 1);
                let max_size = power_of_two(top);
                let bounds = ShelfBounds { min_size, max_size, ..ShelfBounds::WHOLE_STORE };
                classes.push(Shelf { bounds, files, bytes });
            }
            bottom = top + 1;
        }
        classes
    }

    /// 256 KiB, if both sides keep the crowd.
    ///
    /// A few files above it would otherwise widen the rows of all below. They then take only the
    /// largest of those as company, and the boundary moves down until that company is a crowd.
    fn lower_boundary(&self, crowd: u32) -> Option<u32> {
        let boundary = match self.files(SMALL + 1..=LARGE) {
            0 => return None,
            above if above >= crowd => SMALL,
            _ => (LOWEST..SMALL).rfind(|lowered| self.files(lowered + 1..=SMALL) >= crowd)?,
        };
        (self.files(0..=boundary) >= crowd).then_some(boundary)
    }

    /// 2 MiB, if both sides keep the crowd without the help of files up to 256 KiB.
    fn upper_boundary(&self, crowd: u32) -> Option<u32> {
        let sides = [SMALL + 1..=MEDIUM, MEDIUM + 1..=LARGE];
        sides.into_iter().all(|side| self.files(side) >= crowd).then_some(MEDIUM)
    }

    fn files(&self, magnitudes: RangeInclusive<u32>) -> u32 {
        self.totals(magnitudes).files
    }

    fn totals(&self, magnitudes: RangeInclusive<u32>) -> Totals {
        magnitudes.map(|it| &self.0[it as usize]).fold(Totals::default(), Totals::plus)
    }
}

/// Joins each class of fewer than `least` files to the next. What is left at the end is dropped.
pub(super) fn merge_thin(classes: Vec<Shelf>, least: u32) -> Vec<Shelf> {
    let mut merged = Vec::new();
    let mut thin: Option<Shelf> = None;
    for mut class in classes {
        if let Some(smaller) = thin.take() {
            class.bounds.min_size = smaller.bounds.min_size;
            class.files = class.files.saturating_add(smaller.files);
            class.bytes = class.bytes.saturating_add(smaller.bytes);
        }
        if class.files >= least {
            merged.push(class);
        } else {
            thin = Some(class);
        }
    }
    merged
}

fn power_of_two(exponent: u32) -> u64 {
    1u64.checked_shl(exponent).unwrap_or(u64::MAX)
}
