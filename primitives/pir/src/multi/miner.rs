//! A member's side: a checked query, and the scan that answers it.

use std::{io::Write, ops::Range, sync::Arc};

use super::{Kernel, Stripes, kernel::BATCH, query_len, sums::Sums};
use crate::{
    AnswerError, Layout, QueryError, Source,
    pipeline::{self, Pipeline, Scan},
    source::{Rows, Scratch},
};

/// The columns that one task sums over all stripes, and so the size of a read.
const TILE_BYTES: usize = 128 * 1024;

/// A well-formed query: one factor for each stripe of each row.
#[derive(Clone, Debug)]
pub struct Query {
    kernel: Kernel,
    stripes: Stripes,
    factors: Arc<[u8]>,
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
        Ok(Self { kernel, stripes, factors: bytes.into() })
    }

    /// Scans every file of the layout once and writes [`answer_len`](super::answer_len) bytes.
    ///
    /// The scan runs on rayon's current pool while this thread writes. An error of the source or
    /// the writer stops it. To share the reads with other queries, use a [`Scanner`](crate::Scanner).
    pub fn answer(
        &self,
        layout: &Layout,
        source: &dyn Source,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        Pipeline::default().answer(self, Rows { layout, source }, None, &mut out)
    }
}

impl Scan for Query {
    const MOST_SHARING: usize = 16;

    fn tiles(&self, layout: &Layout) -> Result<u64, AnswerError> {
        if self.factors.len() != query_len(layout, self.stripes) {
            return Err(AnswerError::OtherLayout);
        }
        Ok(self.stripes.len(layout.width()).div_ceil(TILE_BYTES as u64))
    }

    fn can_share(&self, other: &Self) -> bool {
        self.stripes == other.stripes && self.kernel.name() == other.kernel.name()
    }

    fn answer_tile(queries: &[Self], rows: Rows, tile: u64) -> Result<Vec<Vec<u8>>, AnswerError> {
        let first = &queries[0];
        let column = tile * TILE_BYTES as u64;
        let len = (first.stripes.len(rows.layout.width()) - column).min(TILE_BYTES as u64) as usize;
        let sums = pipeline::sum_in_parts(
            first.tiles(rows.layout)?,
            first.factors.len(),
            |positions| sum(queries, rows, column, len, positions),
            Sums::merge,
        )?;
        let answer = |index| {
            let mut bytes = vec![0; len];
            sums.copy_to(index, &mut bytes);
            bytes
        };
        Ok((0..queries.len()).map(answer).collect())
    }
}

/// For each query, sums `len` bytes from `column` on of the stripes whose factors are at `positions`.
fn sum(
    queries: &[Query],
    rows: Rows,
    column: u64,
    len: usize,
    positions: Range<usize>,
) -> Result<Sums, AnswerError> {
    let Query { kernel, stripes, .. } = queries[0];
    let stripe_len = stripes.len(rows.layout.width());
    let mut sums = Sums::zero(kernel, queries.len(), len);
    let mut scratch = Scratch::new(BATCH, len);

    for first in positions.clone().step_by(BATCH) {
        let mut terms = [&[][..]; BATCH];
        let batch = (first..positions.end).zip(scratch.buffers());
        for (term, (position, buffer)) in terms.iter_mut().zip(batch) {
            let (row, stripe) = (position / stripes.count(), position % stripes.count());
            *term = rows.read(row, stripe as u64 * stripe_len + column, buffer)?;
        }
        sums.add(terms, |query, term| queries[query].factors[first + term]);
    }
    Ok(sums)
}
