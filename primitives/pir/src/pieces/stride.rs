//! Where a file is cut.

use super::Piece;
use super::tree::GROUP_LEN;

/// How much of its file's start every piece holds: enough for an envelope's first chunk.
pub const HEAD_LEN: u64 = 5 * GROUP_LEN;

/// How far a piece reaches into the next: enough for the envelope's chunks around any MiB.
pub const OVERLAP: u64 = 73 * GROUP_LEN;

/// With shorter strides, heads and overlaps would add more than a third to a scan.
const SHORTEST: u64 = 4 << 20;
const LONGEST: u64 = 1 << 38;

/// The distance between the starts of two pieces: 4 MiB, 6 MiB, 8 MiB, 12 MiB and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stride(u64);

impl Stride {
    /// Checks a length that came with a query.
    pub fn new(bytes: u64) -> Option<Self> {
        Self::all().find(|stride| stride.0 == bytes)
    }

    /// Every stride, shortest first.
    pub fn all() -> impl Iterator<Item = Self> {
        let powers = (SHORTEST.ilog2()..=LONGEST.ilog2()).map(|bits| 1 << bits);
        powers.flat_map(|power: u64| [power, power / 2 * 3]).map(Self)
    }

    /// In bytes.
    pub fn get(self) -> u64 {
        self.0
    }

    /// How many pieces a file of `size` bytes has. It has at least one.
    pub fn count(self, size: u64) -> u64 {
        size.saturating_sub(OVERLAP).div_ceil(self.0).max(1)
    }

    /// The number of the piece from which to read a range that starts at `offset`.
    pub fn number_at(self, offset: u64) -> u64 {
        offset / self.0
    }

    /// How many pieces from that one on hold a range of `len` bytes, wherever it starts.
    pub fn count_for_range(self, len: u64) -> u64 {
        1 + len.saturating_sub(OVERLAP).div_ceil(self.0)
    }

    /// `number` must be below the file's count.
    pub(super) fn piece(self, file_size: u64, number: u64) -> Piece {
        let start = number * self.0;
        Piece::new(file_size, start..start.saturating_add(self.0 + OVERLAP).min(file_size))
    }
}
