//! A member's side: a checked query, and the scan that answers it.

use std::{io::Write, ops::Range};

use rayon::prelude::*;

use super::{Kernel, Stripes, kernel::BATCH, query_len};
use crate::{AnswerError, Layout, QueryError, Source, pipeline, source::Rows};

/// The columns that one task sums over all stripes, and so the size of a read.
const TILE_BYTES: usize = 256 * 1024;

/// A well-formed query: one factor for each stripe of each row.
#[derive(Debug)]
pub struct Query {
    kernel: Kernel,
    stripes: Stripes,
    factors: Vec<u8>,
}

impl Query {
    /// Checks a stranger's bytes against the layout. Whatever passes can be answered.
    pub fn parse(layout: &Layout, stripes: Stripes, bytes: &[u8]) -> Result<Self, QueryError> {
        Self::parse_for(Kernel::fastest(), layout, stripes, bytes)
    }

    /// As [`parse`](Self::parse), to be answered with the given kernel.
    pub fn parse_for(
        kernel: Kernel,
        layout: &Layout,
        stripes: Stripes,
        bytes: &[u8],
    ) -> Result<Self, QueryError> {
        let expected = query_len(layout, stripes);
        if bytes.len() != expected {
            return Err(QueryError::Length { expected, found: bytes.len() });
        }
        Ok(Self { kernel, stripes, factors: bytes.to_vec() })
    }

    /// Scans every file of the layout once and writes [`answer_len`](super::answer_len) bytes.
    ///
    /// The scan runs on rayon's current pool, with about 2 MB a thread, while this thread writes.
    /// An error of the source or the writer stops it.
    pub fn answer(
        &self,
        layout: &Layout,
        source: &dyn Source,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        if self.factors.len() != query_len(layout, self.stripes) {
            return Err(AnswerError::OtherLayout);
        }
        let tiles = self.stripes.len(layout.width()).div_ceil(TILE_BYTES as u64);
        let rows = Rows { layout, source };
        pipeline::stream(tiles, &|tile| self.answer_tile(rows, tile, tiles), &mut out)
    }

    fn answer_tile(&self, rows: Rows, tile: u64, tiles: u64) -> Result<Vec<u8>, AnswerError> {
        // Narrow rows have fewer tiles than there are threads, so the threads share the rows too.
        let parts = (rayon::current_num_threads() as u64).div_ceil(tiles) as usize;
        let count = self.factors.len();
        let part = |index: usize| index * count / parts..(index + 1) * count / parts;
        (0..parts).into_par_iter().map(|index| self.sum(rows, tile, part(index))).try_reduce(
            Vec::new,
            |left, mut right| {
                if right.is_empty() {
                    return Ok(left);
                }
                self.kernel.accumulate(&mut right, &[(1, &left)]);
                Ok(right)
            },
        )
    }

    /// Sums one tile of the stripes whose factors are at `positions`.
    fn sum(&self, rows: Rows, tile: u64, positions: Range<usize>) -> Result<Vec<u8>, AnswerError> {
        let stripe_len = self.stripes.len(rows.layout.width());
        let column = tile * TILE_BYTES as u64;
        let len = (stripe_len - column).min(TILE_BYTES as u64) as usize;
        let mut sum = vec![0; len];
        let mut scratch = vec![0; BATCH * len];

        for first in positions.clone().step_by(BATCH) {
            let mut terms = [(0, &[][..]); BATCH];
            let batch = (first..positions.end).zip(scratch.chunks_exact_mut(len));
            for (term, (position, scratch)) in terms.iter_mut().zip(batch) {
                let (row, stripe) =
                    (position / self.stripes.count(), position % self.stripes.count());
                let bytes = rows.read(row, stripe as u64 * stripe_len + column, scratch)?;
                *term = (self.factors[position], bytes);
            }
            self.kernel.accumulate(&mut sum, &terms);
        }
        Ok(sum)
    }
}
