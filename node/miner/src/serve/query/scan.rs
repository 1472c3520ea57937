//! What a query asks to have scanned, and how much work that is.

use crate::history::Files;
use pir_dsn_pir::pieces::Stride;
use pir_dsn_types::{Index, StoreId, Version, shelves::ShelfBounds};
use pir_dsn_wire::Gaps;

/// What opening a file costs a scan, as bytes read.
const WORK_PER_FILE: u64 = 16 << 10;

/// The most memory that a layout takes while it is made, with the list of its files.
const MEMORY_PER_FILE: u64 = 16;
const MEMORY_PER_PIECE: u64 = 32;
const MEMORY_PER_ROW: u64 = 64;

/// Queries for the same scan have the same rows.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Scan {
    pub store: StoreId,
    pub version: Version,
    pub bounds: ShelfBounds,
    pub gaps: Gaps,
    /// With none, the files stay whole.
    pub stride: Option<Stride>,
    pub cover: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ScanSize {
    /// The files within the bounds.
    pub files: usize,
    /// The pieces that they are cut into, if they are.
    pub pieces: u64,
    /// The bytes of those that are cut or fit the cover, which are the ones that are read.
    pub bytes: u64,
    /// Those bytes, and [`WORK_PER_FILE`] for each file that has to be looked at.
    pub work: u64,
}

impl Scan {
    pub fn includes(&self, index: Index, size: u64) -> bool {
        self.bounds.holds(index, size) && !self.gaps.hold(index)
    }

    /// Stops early, with figures that are too low, once the work is over `limit`.
    pub fn measure(&self, files: &Files, limit: u64) -> ScanSize {
        let mut size = ScanSize::default();
        for (index, file) in files.within(rounded_outwards(self.bounds)) {
            size.work = size.work.saturating_add(WORK_PER_FILE);
            if self.includes(index, file.size) {
                let is_read = self.stride.is_some() || file.size <= self.cover;
                let read = if is_read { file.size } else { 0 };
                let pieces = self.stride.map_or(0, |stride| stride.count(file.size));
                size.pieces = size.pieces.saturating_add(pieces);
                size.files += 1;
                size.bytes = size.bytes.saturating_add(read);
                size.work = size.work.saturating_add(read);
            }
            if size.work > limit {
                break;
            }
        }
        size
    }

    pub fn layout_memory(&self, size: ScanSize) -> u64 {
        let files = size.files as u64;
        // All rows but one are more than half full.
        let rows = (size.bytes / self.cover.max(1)).saturating_mul(2).saturating_add(2);
        // Pieces repeat some bytes, so each is allowed a row.
        let rows = rows.min(files).max(size.pieces);
        (files * MEMORY_PER_FILE)
            .saturating_add(size.pieces.saturating_mul(MEMORY_PER_PIECE))
            .saturating_add(rows.saturating_mul(MEMORY_PER_ROW))
    }
}

/// Files are found by the power of two above their size. Every shelf's bounds lie at such powers,
/// but a stranger's may not, and the files that are then passed over are work too.
fn rounded_outwards(bounds: ShelfBounds) -> ShelfBounds {
    const HIGHEST_POWER: u64 = 1 << (u64::BITS - 1);
    let min_size = match bounds.min_size.min(HIGHEST_POWER) {
        0 | 1 => 0,
        size => size.next_power_of_two() / 2 + 1,
    };
    let max_size = bounds.max_size.checked_next_power_of_two().filter(|it| *it < HIGHEST_POWER);
    ShelfBounds { min_size, max_size: max_size.unwrap_or(u64::MAX), ..bounds }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::History;
    use pir_dsn_aca::Prover;
    use pir_dsn_types::{Entry, Fid};

    fn measure(min_size: u64, max_size: u64, cover: u64, limit: u64) -> (usize, u64, u64) {
        let leaves = [0, 600, 700, 1024, 1025].map(|size| Some(Entry { fid: Fid([0; 32]), size }));
        let history = History::default();
        history.advance(0, Version(1), Prover::new(&leaves));
        let bounds = ShelfBounds { min_size, max_size, ..ShelfBounds::WHOLE_STORE };
        let gaps = Gaps::default();
        let scan =
            Scan { store: StoreId(1), version: Version(1), bounds, gaps, stride: None, cover };
        let size = scan.measure(&history.files_at(Version(1)).unwrap(), limit);
        (size.files, size.bytes, size.work / WORK_PER_FILE)
    }

    #[test]
    fn the_bytes_are_those_within_bounds_and_cover_and_the_work_counts_each_file_looked_at() {
        const ANY: u64 = u64::MAX;
        assert_eq!(measure(0, ANY, ANY, ANY), (5, 3349, 5));
        assert_eq!(measure(513, 1024, 700, ANY), (3, 1300, 3));
        assert_eq!(measure(650, 650, ANY, ANY), (0, 0, 3));
        assert_eq!(measure(ANY, 0, ANY, ANY), (0, 0, 0));
        assert_eq!(measure(0, ANY, ANY, WORK_PER_FILE), (2, 600, 2));
    }
}
