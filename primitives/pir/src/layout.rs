//! The packing of whole files into rows of one width.

use std::{cmp::Reverse, collections::BTreeSet, ops::Range};

use crate::{Cover, LayoutError, cover::widest_cover};

/// The position of a file that is larger than the cover.
const NOWHERE: u64 = u64::MAX;

/// Where a file starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The row that holds the whole file.
    pub row: usize,
    /// The file's first byte within that row.
    pub offset: u64,
}

/// One file of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// The file's position among the sizes that the layout was made from.
    pub file: usize,
    /// The file's first byte within the row.
    pub offset: u64,
    /// The file's length.
    pub size: u64,
}

/// The rows that client and miner both compute from a catalogue and a cover.
///
/// The files of a row lie back to back from offset 0, and zeros pad the rest. A layout takes
/// 12 bytes a file, and no more while it is made: it turns the sizes into positions in place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    cover: Cover,
    /// For each file, its row times the [`pitch`], plus its offset.
    positions: Vec<u64>,
    /// One slot for each file in the rows, ordered by position.
    files: Vec<u32>,
    /// For each row, the offset just past its last file.
    fills: Vec<u64>,
    /// Each row's first slot, and then the number of slots.
    row_starts: Vec<u32>,
}

impl Layout {
    /// Packs the files no larger than `cover`, given every file's size in order of index.
    ///
    /// The largest file goes first, each into the fullest row that has room for it. Ties go to the
    /// earlier file and the earlier row. The cover may come from a stranger.
    pub fn new(sizes: impl Into<Vec<u64>>, cover: Cover) -> Result<Self, LayoutError> {
        let mut sizes = sizes.into();
        let widest = widest_cover(&sizes);
        if !(1..=widest).contains(&cover.0) {
            return Err(LayoutError::BadCover { cover: cover.0, widest });
        }
        let count = u32::try_from(sizes.len())
            .ok()
            .filter(|&count| pitch(cover).checked_mul(count.into()).is_some())
            .ok_or(LayoutError::TooManyFiles)?;

        sizes.iter_mut().filter(|size| **size > cover.0).for_each(|size| *size = NOWHERE);
        let mut files = Vec::from_iter(0..count);
        files.retain(|&file| sizes[file as usize] != NOWHERE);
        if files.is_empty() {
            return Err(LayoutError::NoFiles { cover: cover.0 });
        }
        files.sort_unstable_by_key(|&file| (Reverse(sizes[file as usize]), file));

        let (positions, fills) = best_fit(sizes, &files, cover);
        let position = |file: &u32| positions[*file as usize];
        files.sort_unstable_by_key(|file| (position(file), *file));
        let first_slot = |row| files.partition_point(|it| position(it) < row * pitch(cover)) as u32;
        let row_starts = (0..=fills.len() as u64).map(first_slot).collect();
        Ok(Self { cover, positions, files, fills, row_starts })
    }

    /// The cover that the layout was made at.
    pub fn cover(&self) -> Cover {
        self.cover
    }

    /// The bytes of each row, padding included. At least 1.
    pub fn width(&self) -> u64 {
        self.cover.0
    }

    /// The number of rows. At least 1.
    pub fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// The number of files in the rows.
    pub fn files(&self) -> usize {
        self.files.len()
    }

    /// The sum of their sizes, which is what a query makes a miner read.
    pub fn bytes(&self) -> u64 {
        self.fills.iter().copied().fold(0, u64::saturating_add)
    }

    /// Where the `file`-th file lies, or `None` if there is none or it is larger than the cover.
    pub fn place(&self, file: usize) -> Option<Place> {
        let position = self.positions.get(file).filter(|&&position| position != NOWHERE)?;
        let pitch = pitch(self.cover);
        Some(Place { row: (position / pitch) as usize, offset: position % pitch })
    }

    /// The files of a row in order of offset. A row past the last has none.
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = Extent> + '_ {
        self.slots_of(row).map(move |slot| self.extent(row, slot))
    }

    /// The files that have a byte in `start..end` of a row.
    pub(crate) fn overlapping(
        &self,
        row: usize,
        start: u64,
        end: u64,
    ) -> impl Iterator<Item = Extent> + '_ {
        let slots = self.slots_of(row);
        let begun =
            self.files[slots.clone()].partition_point(|&file| self.offset(row, file) <= start);
        // Empty files are packed last, so the first of them ends the row's bytes.
        (slots.start + begun.saturating_sub(1)..slots.end)
            .map(move |slot| self.extent(row, slot))
            .take_while(move |it| it.offset < end && it.offset + it.size > start && it.size > 0)
    }

    fn slots_of(&self, row: usize) -> Range<usize> {
        match self.row_starts.get(row..) {
            Some(&[start, end, ..]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    fn offset(&self, row: usize, file: u32) -> u64 {
        self.positions[file as usize] - row as u64 * pitch(self.cover)
    }

    fn extent(&self, row: usize, slot: usize) -> Extent {
        let (file, later) = (self.files[slot], &self.files[slot + 1..self.slots_of(row).end]);
        let offset = self.offset(row, file);
        let end = later.first().map_or(self.fills[row], |&next| self.offset(row, next));
        Extent { file: file as usize, offset, size: end - offset }
    }
}

/// The positions that a row takes. An empty file can lie just past a full row's last byte.
fn pitch(cover: Cover) -> u64 {
    cover.0 + 1
}

/// Packs `files` in the order given. Returns `sizes` with each of theirs turned into a position,
/// and the bytes in each row.
fn best_fit(mut sizes: Vec<u64>, files: &[u32], cover: Cover) -> (Vec<u64>, Vec<u64>) {
    let (mut by_room, mut fills) = (BTreeSet::<(u64, usize)>::new(), Vec::new());
    for &file in files {
        let size = sizes[file as usize];
        let (room, row) = by_room.range((size, 0)..).next().copied().unwrap_or_else(|| {
            fills.push(0);
            (cover.0, by_room.len())
        });
        by_room.remove(&(room, row));
        by_room.insert((room - size, row));
        sizes[file as usize] = row as u64 * pitch(cover) + fills[row];
        fills[row] += size;
    }
    (sizes, fills)
}
