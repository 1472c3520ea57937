//! How a scan gets at the stored bytes.

use std::io;

use crate::{AnswerError, Extent, Layout};

/// A miner's files, numbered as the sizes that the layout was made from.
pub trait Source: Sync {
    /// Returns exactly `scratch.len()` bytes of `file`, from `offset` on.
    ///
    /// A source on disk fills `scratch` and returns it; one in memory may return its own bytes.
    /// The range is never empty and never passes the file's size in the layout.
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]>;
}

impl Source for Vec<Vec<u8>> {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        self.get(file)
            .and_then(|bytes| bytes.get(usize::try_from(offset).ok()?..)?.get(..scratch.len()))
            .ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }
}

/// Buffers to read into. Each starts on a cache line, so no vector of a kernel straddles two.
pub(crate) struct Scratch {
    bytes: Vec<u8>,
    len: usize,
}

impl Scratch {
    const ALIGNMENT: usize = 64;

    pub fn new(buffers: usize, len: usize) -> Self {
        let stride = len.next_multiple_of(Self::ALIGNMENT);
        Self { bytes: vec![0; buffers * stride + Self::ALIGNMENT - 1], len }
    }

    pub fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let skip = self.bytes.as_ptr().addr().wrapping_neg() % Self::ALIGNMENT;
        let stride = self.len.next_multiple_of(Self::ALIGNMENT);
        self.bytes[skip..].chunks_exact_mut(stride).map(|buffer| &mut buffer[..self.len])
    }
}

/// A source seen as the rows of a layout.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub layout: &'a Layout,
    pub source: &'a dyn Source,
}

impl<'a> Rows<'a> {
    /// Reads up to `scratch.len()` bytes of a row from `start` on, stopping where padding begins.
    pub fn read(
        self,
        row: usize,
        start: u64,
        scratch: &'a mut [u8],
    ) -> Result<&'a [u8], AnswerError> {
        let end = start + scratch.len() as u64;
        let share = |extent: Extent| {
            let from = extent.offset.max(start);
            let to = (extent.offset + extent.size).min(end);
            (extent.file, from - extent.offset, (to - from) as usize)
        };
        let mut pieces = self.layout.overlapping(row, start, end).map(share).peekable();
        let Some(first) = pieces.next() else { return Ok(&[]) };
        if pieces.peek().is_none() {
            let (file, offset, len) = first;
            return self.read_file(file, offset, &mut scratch[..len]);
        }

        let mut filled = 0;
        // The source's answer borrows the scratch, so its own bytes have to go there by a detour.
        let mut detour = Vec::new();
        for (file, offset, len) in [first].into_iter().chain(pieces) {
            let target = &mut scratch[filled..filled + len];
            let address = target.as_ptr();
            let bytes = self.read_file(file, offset, target)?;
            if bytes.as_ptr() != address {
                bytes.clone_into(&mut detour);
                target.copy_from_slice(&detour);
            }
            filled += len;
        }
        Ok(&scratch[..filled])
    }

    fn read_file(
        self,
        file: usize,
        offset: u64,
        scratch: &'a mut [u8],
    ) -> Result<&'a [u8], AnswerError> {
        let len = scratch.len();
        match self.source.read(file, offset, scratch) {
            Ok(bytes) if bytes.len() == len => Ok(bytes),
            Ok(_) => Err(AnswerError::Read { file, source: io::ErrorKind::UnexpectedEof.into() }),
            Err(source) => Err(AnswerError::Read { file, source }),
        }
    }
}
