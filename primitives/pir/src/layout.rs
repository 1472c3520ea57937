//! The packing of whole files into rows of one width.

use std::ops::{AddAssign, Range};
use std::{cmp::Reverse, collections::BTreeSet, iter};

use crate::{Cover, LayoutError, cover::widest_cover};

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
/// 12 bytes a file, and no more while it is made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    cover: Cover,
    /// One slot for each file, ordered by row, then by offset.
    files: Vec<u32>,
    /// For each slot, the offset just past its file.
    ends: Vec<u64>,
    /// Each row's first slot, and then the number of slots.
    row_starts: Vec<u32>,
}

impl Layout {
    /// Packs the files no larger than `cover`, given every file's size in order of index.
    ///
    /// The largest file goes first, each into the fullest row that has room for it. Ties go to the
    /// earlier file and the earlier row. The cover may come from a stranger.
    pub fn new(sizes: &[u64], cover: Cover) -> Result<Self, LayoutError> {
        let count = u32::try_from(sizes.len()).map_err(|_| LayoutError::TooManyFiles)?;
        let widest = widest_cover(sizes);
        if !(1..=widest).contains(&cover.0) {
            return Err(LayoutError::BadCover { cover: cover.0, widest });
        }
        let size = |file: &u32| sizes[*file as usize];
        let mut by_size = Vec::from_iter(0..count);
        by_size.retain(|file| size(file) <= cover.0);
        if by_size.is_empty() {
            return Err(LayoutError::NoFiles { cover: cover.0 });
        }
        by_size.sort_unstable_by_key(|file| (Reverse(size(file)), *file));

        let (row_of_each, row_lens) = best_fit(by_size.iter().map(size), cover.0);
        let row_starts = Vec::from_iter(iter::once(0).chain(running_totals(row_lens)));
        let (mut files, mut next_slots) = (vec![0; by_size.len()], row_starts.clone());
        for (file, row) in iter::zip(by_size, row_of_each) {
            files[next_slots[row as usize] as usize] = file;
            next_slots[row as usize] += 1;
        }

        let mut ends = Vec::with_capacity(files.len());
        for &[start, end] in row_starts.array_windows() {
            ends.extend(running_totals(files[start as usize..end as usize].iter().map(size)));
        }
        Ok(Self { cover, files, ends, row_starts })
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

    /// Where the `file`-th file lies, or `None` if there is none or it is larger than the cover.
    /// It looks at every file, so that its time does not tell which one is meant.
    pub fn place(&self, file: usize) -> Option<Place> {
        let slots = self.files.iter().enumerate();
        let slot = slots.fold(
            None,
            |found, (slot, &other)| {
                if other as usize == file { Some(slot) } else { found }
            },
        )?;
        let row = self.row_starts.partition_point(|&start| start as usize <= slot) - 1;
        Some(Place { row, offset: self.extent(self.slots_of(row).start, slot).offset })
    }

    /// The files of a row in order of offset. A row past the last has none.
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = Extent> + '_ {
        let slots = self.slots_of(row);
        slots.clone().map(move |slot| self.extent(slots.start, slot))
    }

    /// The files that have a byte in `start..end` of a row.
    pub(crate) fn overlapping(
        &self,
        row: usize,
        start: u64,
        end: u64,
    ) -> impl Iterator<Item = Extent> + '_ {
        let slots = self.slots_of(row);
        let passed = self.ends[slots.clone()].partition_point(|&past| past <= start);
        // Empty files are packed last, so the first of them ends the row's bytes.
        (slots.start + passed..slots.end)
            .map(move |slot| self.extent(slots.start, slot))
            .take_while(move |extent| extent.offset < end && extent.size > 0)
    }

    fn slots_of(&self, row: usize) -> Range<usize> {
        match self.row_starts.get(row..) {
            Some(&[start, end, ..]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    fn extent(&self, row_start: usize, slot: usize) -> Extent {
        let offset = if slot == row_start { 0 } else { self.ends[slot - 1] };
        Extent { file: self.files[slot] as usize, offset, size: self.ends[slot] - offset }
    }
}

/// Packs `sizes` in the order given. Returns the row of each, and how many each row has.
fn best_fit(sizes: impl Iterator<Item = u64>, width: u64) -> (Vec<u32>, Vec<u32>) {
    let (mut by_room, mut row_lens) = (BTreeSet::<(u64, u32)>::new(), Vec::new());
    let rows = sizes.map(|size| {
        let (room, row) = by_room.range((size, 0)..).next().copied().unwrap_or_else(|| {
            row_lens.push(0);
            (width, by_room.len() as u32)
        });
        by_room.remove(&(room, row));
        by_room.insert((room - size, row));
        row_lens[row as usize] += 1;
        row
    });
    (rows.collect(), row_lens)
}

fn running_totals<T: Copy + Default + AddAssign>(
    terms: impl IntoIterator<Item = T>,
) -> impl Iterator<Item = T> {
    terms.into_iter().scan(T::default(), |total, term| {
        *total += term;
        Some(*total)
    })
}
