//! Cutting a class that has too many bytes into ranges of indexes.

use super::{Shelf, ShelfBounds, ShelfPolicy};
use crate::Index;
use alloc::vec::Vec;
use core::ops::Range;

/// A class, with its files if it has to be cut.
pub(super) struct ClassFiles {
    class: Shelf,
    limits: ShelfPolicy,
    /// Rising.
    indexes: Vec<Index>,
    /// For each of those files, its size and that of all before it.
    running_totals: Vec<u64>,
}

impl ClassFiles {
    pub(super) fn new(class: Shelf, limits: ShelfPolicy) -> Self {
        let files = if needs_cutting(&class, limits) { class.files as usize } else { 0 };
        let indexes = Vec::with_capacity(files);
        Self { class, limits, indexes, running_totals: Vec::with_capacity(files) }
    }

    pub(super) fn needs_cutting(&self) -> bool {
        needs_cutting(&self.class, self.limits)
    }

    /// Takes note of a file, if it is of this class and the class has to be cut.
    pub(super) fn offer(&mut self, index: Index, size: u64) {
        let is_next = self.indexes.last().is_none_or(|last| *last < index);
        if self.class.bounds.holds(index, size) && is_next && self.needs_cutting() {
            self.running_totals.push(self.bytes_before(self.indexes.len()).saturating_add(size));
            self.indexes.push(index);
        }
    }

    pub(super) fn into_shelves(self) -> Vec<Shelf> {
        if self.indexes.is_empty() {
            return Vec::from([self.class]);
        }
        let mut shelves = Vec::new();
        self.cut(self.class.bounds, 0..self.indexes.len(), &mut shelves);
        shelves
    }

    /// Cuts after the roundest index that leaves the crowd on both sides.
    ///
    /// That is the same as halving the range of all indexes again and again, and leaving each half
    /// with too few files attached to its neighbour. So the recursion is at most 32 deep.
    fn cut(&self, bounds: ShelfBounds, files: Range<usize>, shelves: &mut Vec<Shelf>) {
        let bytes = self.bytes_before(files.end) - self.bytes_before(files.start);
        let shelf = Shelf { bounds, files: files.len() as u32, bytes };
        if !needs_cutting(&shelf, self.limits) {
            return shelves.push(shelf);
        }
        let crowd = self.limits.crowd as usize;
        let last_of_left_crowd = self.indexes[files.start + crowd - 1];
        let first_of_right_crowd = self.indexes[files.end - crowd];
        let last = Index(roundest(last_of_left_crowd.0, first_of_right_crowd.0 - 1));

        let middle = self.indexes.partition_point(|index| *index <= last);
        self.cut(ShelfBounds { last, ..bounds }, files.start..middle, shelves);
        self.cut(ShelfBounds { first: Index(last.0 + 1), ..bounds }, middle..files.end, shelves);
    }

    fn bytes_before(&self, file: usize) -> u64 {
        file.checked_sub(1).map_or(0, |previous| self.running_totals[previous])
    }
}

fn needs_cutting(shelf: &Shelf, limits: ShelfPolicy) -> bool {
    shelf.bytes > limits.shelf_size && shelf.files / 2 >= limits.crowd
}

/// The number in `low..=high` that the highest power of two divides. `low` is at least 1.
fn roundest(low: u32, high: u32) -> u32 {
    let first_difference = ((low - 1) ^ high).ilog2();
    high >> first_difference << first_difference
}
