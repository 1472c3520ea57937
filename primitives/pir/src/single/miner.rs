//! The miner's side: a checked query, and the scan that answers it.

use std::{fmt, io::Write, ops::Range, sync::Arc};

use super::{
    bits,
    kernel::{BATCH, Ciphertext, Kernel, Sums, Work},
    pack::{self, Packer},
    params::{DEGREE, GROUP_BYTES, MODULUS, MODULUS_BITS, PACK, POLY_BYTES, Poly, Shape},
    sample,
};
use crate::{
    AnswerError, Layout, QueryError, Source,
    pipeline::{self, Pipeline, Scan},
    source::{Rows, Scratch},
};

/// The columns that one task sums over all rows, and so the size of a read.
pub(super) const TILE_BYTES: usize = pack::GROUPS * GROUP_BYTES;

/// A well-formed query, expanded for the scan. Clones share its
/// [`query_memory`](super::query_memory).
#[derive(Clone)]
pub struct Query {
    shape: Shape,
    kernel: Kernel,
    ciphertexts: Arc<[Ciphertext]>,
    pub(super) packer: Arc<Packer>,
}

impl Query {
    /// Checks a stranger's bytes against the layout. Whatever passes can be answered.
    pub fn parse(layout: &Layout, bytes: &[u8]) -> Result<Self, QueryError> {
        Self::parse_for(Kernel::fastest(), layout, bytes)
    }

    /// As [`parse`](Self::parse), to be answered with the given kernel.
    pub fn parse_for(kernel: Kernel, layout: &Layout, bytes: &[u8]) -> Result<Self, QueryError> {
        let shape = Shape::of(layout)?;
        let expected = shape.query_len();
        let (seed, bodies) = bytes
            .split_first_chunk()
            .filter(|_| bytes.len() == expected)
            .ok_or(QueryError::Length { expected, found: bytes.len() })?;
        let (row_bodies, key_bodies) = bodies.split_at(shape.rows * POLY_BYTES);

        let mut ciphertexts = Vec::with_capacity(shape.rows);
        for (row, body) in row_bodies.chunks_exact(POLY_BYTES).enumerate() {
            ciphertexts.push(kernel.prepare(&sample::mask(seed, row), &parse_poly(body)?));
        }
        let mut packer = Packer::new(kernel);
        for (index, bytes) in key_bodies.chunks_exact(PACK * POLY_BYTES).enumerate() {
            let mut bodies = [[0; DEGREE]; PACK];
            for (body, bytes) in bodies.iter_mut().zip(bytes.chunks_exact(POLY_BYTES)) {
                *body = parse_poly(bytes)?;
            }
            packer.add_key(&sample::mask(seed, shape.rows + index), &bodies);
        }
        Ok(Self { shape, kernel, ciphertexts: ciphertexts.into(), packer: packer.into() })
    }

    /// Scans every file of the layout once and writes [`answer_len`](super::answer_len) bytes.
    ///
    /// The scan runs on rayon's current pool while this thread writes. An error of the source or
    /// the writer stops it. To share the work with other queries, use a [`Scanner`](crate::Scanner).
    pub fn answer(
        &self,
        layout: &Layout,
        source: &dyn Source,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        Pipeline::default().answer(self, Rows { layout, source }, None, &mut out)
    }

    fn shrink(&self, groups: Vec<Sums>, work: &mut Work) -> Vec<u8> {
        let mut out = Vec::with_capacity(groups.len() * self.shape.packing.group_len());
        self.packer.pack(groups, work).iter().for_each(|packs| packs.write(&mut out));
        out
    }
}

impl Scan for Query {
    const MOST_SHARING: usize = 4;

    fn tiles(&self, layout: &Layout) -> Result<u64, AnswerError> {
        if Shape::of(layout) != Ok(self.shape) {
            return Err(AnswerError::OtherLayout);
        }
        Ok(self.shape.width.div_ceil(TILE_BYTES as u64))
    }

    fn can_share(&self, other: &Self) -> bool {
        self.kernel.name() == other.kernel.name()
    }

    fn answer_tile(queries: &[Self], rows: Rows, tile: u64) -> Result<Vec<Vec<u8>>, AnswerError> {
        let sums = pipeline::sum_in_parts(
            queries[0].tiles(rows.layout)?,
            rows.layout.rows(),
            |part| sum(queries, rows, tile, part),
            |sums, others| {
                let pairs = sums.iter_mut().flatten().zip(others.iter().flatten());
                pairs.for_each(|(sums, other)| sums.merge(other));
            },
        )?;
        let work = &mut Work::new();
        Ok(queries.iter().zip(sums).map(|(query, groups)| query.shrink(groups, work)).collect())
    }
}

/// For each query and each group of a tile, the sums over the rows in `part`.
pub(super) fn sum(
    queries: &[Query],
    rows: Rows,
    tile: u64,
    part: Range<usize>,
) -> Result<Vec<Vec<Sums>>, AnswerError> {
    let start = tile * TILE_BYTES as u64;
    let len = (rows.layout.width() - start).min(TILE_BYTES as u64) as usize;
    let groups = len.div_ceil(GROUP_BYTES);
    let mut sums: Vec<Vec<_>> =
        queries.iter().map(|_| (0..groups).map(|_| Sums::zero()).collect()).collect();
    let mut scratch = Scratch::new(BATCH, len);
    let mut work = Work::new();

    for first in part.clone().step_by(BATCH) {
        let spans = (first..part.end)
            .zip(scratch.buffers())
            .map(|(row, buffer)| Ok((row, rows.read(row, start, buffer)?)))
            .collect::<Result<Vec<_>, _>>()?;
        for group in 0..groups {
            let terms: Vec<_> = spans
                .iter()
                .filter_map(|&(row, span)| Some((row, span.chunks(GROUP_BYTES).nth(group)?)))
                .collect();
            let mut targets: Vec<_> = queries
                .iter()
                .zip(&mut sums)
                .map(|(query, sums)| (&query.ciphertexts[..], &mut sums[group]))
                .collect();
            queries[0].kernel.accumulate(&terms, &mut targets, &mut work);
        }
    }
    Ok(sums)
}

fn parse_poly(bytes: &[u8]) -> Result<Poly, QueryError> {
    let poly = bits::read(bytes, MODULUS_BITS);
    if poly.iter().all(|&entry| entry < MODULUS) { Ok(poly) } else { Err(QueryError::Coefficient) }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("shape", &self.shape)
            .field("kernel", &self.kernel)
            .finish_non_exhaustive()
    }
}
