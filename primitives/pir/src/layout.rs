//! The packing of whole files into rows of one width.

use std::{cmp::Reverse, collections::BTreeSet};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Slot {
    row: u32,
    file: u32,
    offset: u64,
    size: u64,
}

impl Slot {
    fn extent(&self) -> Extent {
        Extent { file: self.file as usize, offset: self.offset, size: self.size }
    }
}

/// Marks a file that is larger than the cover.
const LEFT_OUT: u32 = u32::MAX;

/// The rows that client and miner both compute from a catalogue and a cover.
///
/// The files of a row lie back to back from offset 0, and zeros pad the rest. A layout takes
/// 28 bytes a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    cover: Cover,
    /// Ordered by row, then by offset.
    slots: Vec<Slot>,
    /// Where each row starts in `slots`, and where the last one ends.
    row_starts: Vec<u32>,
    slot_of_file: Vec<u32>,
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
        let mut slots = Vec::with_capacity(sizes.iter().filter(|&&size| size <= cover.0).count());
        slots.extend(
            (0..count)
                .map(|file| Slot { row: 0, file, offset: 0, size: sizes[file as usize] })
                .filter(|slot| slot.size <= cover.0),
        );
        if slots.is_empty() {
            return Err(LayoutError::NoFiles { cover: cover.0 });
        }

        slots.sort_unstable_by_key(|slot| (Reverse(slot.size), slot.file));
        let rows = best_fit(&mut slots, cover.0);
        slots.sort_unstable_by_key(|slot| (slot.row, slot.offset, slot.file));

        let row_starts =
            (0..=rows).map(|row| slots.partition_point(|slot| slot.row < row) as u32).collect();
        let mut slot_of_file = vec![LEFT_OUT; sizes.len()];
        for (position, slot) in slots.iter().enumerate() {
            slot_of_file[slot.file as usize] = position as u32;
        }
        Ok(Self { cover, slots, row_starts, slot_of_file })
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
        self.slots.len()
    }

    /// Where the `file`-th file lies, or `None` if there is none or it is larger than the cover.
    pub fn place(&self, file: usize) -> Option<Place> {
        let slot = self.slots.get(*self.slot_of_file.get(file)? as usize)?;
        Some(Place { row: slot.row as usize, offset: slot.offset })
    }

    /// The files of a row in order of offset. A row past the last has none.
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = Extent> + '_ {
        self.slots_of(row).iter().map(Slot::extent)
    }

    /// The files that have a byte in `start..end` of a row.
    pub(crate) fn overlapping(
        &self,
        row: usize,
        start: u64,
        end: u64,
    ) -> impl Iterator<Item = Extent> + '_ {
        let slots = self.slots_of(row);
        let first = slots.partition_point(|slot| slot.offset + slot.size <= start);
        // Empty files are packed last, so the first of them ends the row's bytes.
        slots[first..]
            .iter()
            .take_while(move |slot| slot.offset < end && slot.size > 0)
            .map(Slot::extent)
    }

    fn slots_of(&self, row: usize) -> &[Slot] {
        match self.row_starts.get(row..) {
            Some(&[start, end, ..]) => &self.slots[start as usize..end as usize],
            _ => &[],
        }
    }
}

/// Gives each slot, in the order given, its row and offset. Returns the number of rows.
fn best_fit(slots: &mut [Slot], width: u64) -> u32 {
    let mut by_room = BTreeSet::<(u64, u32)>::new();
    for slot in slots {
        let fullest = by_room.range((slot.size, 0)..).next().copied();
        let (room, row) = fullest.unwrap_or((width, by_room.len() as u32));
        by_room.remove(&(room, row));
        by_room.insert((room - slot.size, row));
        (slot.row, slot.offset) = (row, width - room);
    }
    by_room.len() as u32
}
