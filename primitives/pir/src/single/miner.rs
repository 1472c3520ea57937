//! The miner's side: a checked query, and the scan that answers it.

use std::{fmt, io::Write};

use super::{
    bits,
    kernel::{Ciphertext, Kernel, Sums},
    pack::{self, Pack, SwitchKey},
    params::{DEGREE, GROUP_BYTES, MODULUS, MODULUS_BITS, PACK, POLY_BYTES, Poly, Shape},
    sample,
};
use crate::{AnswerError, Layout, QueryError, Source, pipeline, source::Rows};

/// The columns that one task sums over all rows, and so the size of a read.
pub(super) const TILE_BYTES: usize = 4 * GROUP_BYTES;
/// The rows that are added to one group's sums while those are in the cache.
const BATCH_ROWS: usize = 8;

/// A well-formed query, expanded for the scan. It takes 32 KiB a row.
pub struct Query {
    shape: Shape,
    kernel: Kernel,
    ciphertexts: Vec<Ciphertext>,
    keys: Vec<SwitchKey>,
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
        let mut keys = Vec::new();
        for (index, bytes) in key_bodies.chunks_exact(PACK * POLY_BYTES).enumerate() {
            let mut bodies = [[0; DEGREE]; PACK];
            for (body, bytes) in bodies.iter_mut().zip(bytes.chunks_exact(POLY_BYTES)) {
                *body = parse_poly(bytes)?;
            }
            keys.push(SwitchKey { mask: sample::mask(seed, shape.rows + index), bodies });
        }
        Ok(Self { shape, kernel, ciphertexts, keys })
    }

    /// Scans every file of the layout once and writes [`answer_len`](super::answer_len) bytes.
    ///
    /// The scan runs on rayon's current pool, with about 3 MB a thread, while this thread writes.
    /// An error of the source or the writer stops it.
    pub fn answer(
        &self,
        layout: &Layout,
        source: &dyn Source,
        mut out: impl Write,
    ) -> Result<(), AnswerError> {
        if Shape::of(layout) != Ok(self.shape) {
            return Err(AnswerError::OtherLayout);
        }
        let tiles = self.shape.width.div_ceil(TILE_BYTES as u64);
        pipeline::stream(tiles, &|tile| self.answer_tile(Rows { layout, source }, tile), &mut out)
    }

    fn answer_tile(&self, rows: Rows, tile: u64) -> Result<Vec<u8>, AnswerError> {
        let groups = self.sum_tile(rows, tile)?;
        let mut out = Vec::with_capacity(groups.len() * self.shape.packing.group_len());
        for pack in groups.iter().flat_map(|sums| self.packs(sums)) {
            pack.write(&mut out);
        }
        Ok(out)
    }

    pub(super) fn packs(&self, sums: &Sums) -> impl Iterator<Item = Pack> {
        pack::packs(sums, &self.keys)
    }

    /// The sums over all rows for each group of a tile.
    pub(super) fn sum_tile(&self, rows: Rows, tile: u64) -> Result<Vec<Sums>, AnswerError> {
        let start = tile * TILE_BYTES as u64;
        let len = (self.shape.width - start).min(TILE_BYTES as u64) as usize;
        let mut groups: Vec<_> = (0..len.div_ceil(GROUP_BYTES)).map(|_| Sums::zero()).collect();
        let mut scratch = vec![0; BATCH_ROWS * len];

        for (batch, ciphertexts) in self.ciphertexts.chunks(BATCH_ROWS).enumerate() {
            let spans = (batch * BATCH_ROWS..self.shape.rows)
                .zip(scratch.chunks_exact_mut(len))
                .map(|(row, scratch)| rows.read(row, start, scratch))
                .collect::<Result<Vec<_>, _>>()?;
            for (group, sums) in groups.iter_mut().enumerate() {
                let terms: Vec<_> = spans
                    .iter()
                    .zip(ciphertexts)
                    .filter_map(|(span, factor)| {
                        Some((span.chunks(GROUP_BYTES).nth(group)?, factor))
                    })
                    .collect();
                self.kernel.accumulate(sums, &terms);
            }
        }
        Ok(groups)
    }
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
