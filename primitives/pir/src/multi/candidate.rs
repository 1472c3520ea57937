//! The row that one choice of answers gives, decoded only as far as it is read.

use std::io::{self, Read, Write};

use super::{
    Stripes, field,
    spool::{Spool, TILE_BYTES},
    subnet::stripe_point,
};

/// Reads as the row, and copies what it decodes to a writer.
pub struct Candidate<'a, 'spool> {
    spool: &'a mut Spool<'spool>,
    chosen: &'a [usize],
    /// For each stripe, the weights of the chosen answers.
    weights: Vec<Vec<u8>>,
    width: u64,
    copy: &'a mut dyn Write,
    decoded: u64,
    tile: Vec<u8>,
    /// How much of `tile` has been read.
    taken: usize,
}

impl<'a, 'spool> Candidate<'a, 'spool> {
    pub fn new(
        spool: &'a mut Spool<'spool>,
        chosen: &'a [usize],
        stripes: Stripes,
        width: u64,
        copy: &'a mut dyn Write,
    ) -> Self {
        let all_points = spool.points();
        let points: Vec<u8> = chosen.iter().map(|&answer| all_points[answer]).collect();
        let weights = (0..stripes.count())
            .map(|stripe| field::weights(&points, stripe_point(stripe)))
            .collect();
        Self { spool, chosen, weights, width, copy, decoded: 0, tile: Vec::new(), taken: 0 }
    }

    /// Whether the stripes are zero past the end of the row.
    ///
    /// No hash covers these bytes. Left unchecked, they would give liars room to bend the polynomial
    /// away from an honest member without changing the row.
    pub fn overhang_is_zero(&mut self) -> io::Result<bool> {
        let mut position = self.width;
        while position < self.weights.len() as u64 * self.spool.answer_len() {
            self.decode_tile(position)?;
            if self.tile.iter().any(|&byte| byte != 0) {
                return Ok(false);
            }
            position += self.tile.len() as u64;
        }
        self.tile.clear();
        Ok(true)
    }

    /// Decodes from `position` in the row to the end of a tile or of the stripe.
    fn decode_tile(&mut self, position: u64) -> io::Result<()> {
        let stripe_len = self.spool.answer_len();
        let len = self.spool.load(self.chosen, position % stripe_len)?;
        self.tile.resize(len, 0);
        let weights = &self.weights[(position / stripe_len) as usize];
        self.spool.combine(self.chosen, weights, &mut self.tile);
        Ok(())
    }
}

impl Read for Candidate<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.tile.len() && self.decoded < self.width {
            self.decode_tile(self.decoded)?;
            self.tile.truncate((self.width - self.decoded).min(TILE_BYTES as u64) as usize);
            self.decoded += self.tile.len() as u64;
            self.taken = 0;
            self.copy.write_all(&self.tile)?;
        }
        let len = (&self.tile[self.taken..]).read(buffer)?;
        self.taken += len;
        Ok(len)
    }
}
