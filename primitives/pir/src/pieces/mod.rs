//! Files cut into pieces, so that a row holds a part of a file and not all of it.
//!
//! ```text
//! file      |head|·········|·········|·········|····|
//! piece 0   |==================|                        each starts one stride after the last,
//! piece 1   |====|         |=============|              and overlaps the next
//! piece 2   |====|                   |==============|
//! ```
//!
//! The overlap puts any short range within one piece. The head, which every piece repeats, holds an
//! encrypted file's name, on whose length its offsets depend. A [`Layout`](crate::Layout) packs the
//! pieces as it would files. `docs/ranges.md` has the reasons, and the bytes of a piece.

mod piece;
mod stride;
mod tree;

pub use piece::Piece;
pub use stride::{HEAD_LEN, OVERLAP, Stride};

use crate::Source;
use std::io;

/// Files may be cut into so many more pieces than they are. Sizes come from strangers.
const MAX_EXTRA_PIECES: u64 = 1 << 20;

/// A miner's files, with the hash trees that `pir-dsn-types` writes for them.
pub trait Trees: Source {
    /// Fills `bytes` from the tree of `file`, from `offset` on.
    fn read_tree(&self, file: usize, offset: u64, bytes: &mut [u8]) -> io::Result<()>;
}

/// The pieces of some files, file after file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pieces {
    stride: Stride,
    file_sizes: Vec<u64>,
    /// The position of each file's first piece.
    firsts: Vec<usize>,
}

impl Pieces {
    /// `None` if the pieces would be too many.
    pub fn new(file_sizes: Vec<u64>, stride: Stride) -> Option<Self> {
        let most = file_sizes.len() as u64 + MAX_EXTRA_PIECES;
        let mut firsts = Vec::with_capacity(file_sizes.len());
        let mut count = 0;
        for &size in &file_sizes {
            firsts.push(count as usize);
            count = Some(count + stride.count(size)).filter(|count| *count <= most)?;
        }
        Some(Self { stride, file_sizes, firsts })
    }

    /// How far apart they start.
    pub fn stride(&self) -> Stride {
        self.stride
    }

    /// The size of their files together, which is what a query pays for.
    pub fn file_bytes(&self) -> u64 {
        self.file_sizes.iter().copied().fold(0, u64::saturating_add)
    }

    /// The length of each, from which their layout is made.
    pub fn sizes(&self) -> Vec<u64> {
        let stride = self.stride;
        let of_file = |&size| (0..stride.count(size)).map(move |it| stride.piece(size, it).size());
        self.file_sizes.iter().flat_map(of_file).collect()
    }

    /// Where the piece of `file` with this `number` is among all. Past the last, that of the last.
    pub fn position(&self, file: usize, number: u64) -> Option<usize> {
        let last = self.stride.count(*self.file_sizes.get(file)?) - 1;
        Some(self.firsts[file] + number.min(last) as usize)
    }

    /// The piece at `position`, and its file.
    pub fn get(&self, position: usize) -> Option<(usize, Piece)> {
        let file = self.firsts.partition_point(|&first| first <= position).checked_sub(1)?;
        let size = self.file_sizes[file];
        let number = (position - self.firsts[file]) as u64;
        (number < self.stride.count(size)).then(|| (file, self.stride.piece(size, number)))
    }

    /// What [`Source::read`] gives for the piece at `position`.
    pub fn read<'a>(
        &self,
        files: &'a impl Trees,
        position: usize,
        offset: u64,
        scratch: &'a mut [u8],
    ) -> io::Result<&'a [u8]> {
        let (file, piece) = self.get(position).ok_or(io::ErrorKind::NotFound)?;
        piece.read(files, file, offset, scratch)?;
        Ok(scratch)
    }
}
