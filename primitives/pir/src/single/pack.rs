//! Shrinks the sums of a scan into the bytes of an answer.
//!
//! A key switch is itself a small scan: the digits of the masks are its rows, and the keys its
//! ciphertexts. So it runs on the scan's kernel, with one pack to a lane.

use std::array::from_fn;

use super::{
    bits, field,
    kernel::{Ciphertext, Kernel, Polys, Scales, Sums, Work},
    params::{
        BODY_BITS, DEGREE, DIGIT_BITS, DIGITS, DROPPED_BITS, KEY_PAIRS, LANES, MASK_BITS, PACK,
        Poly,
    },
};

/// The groups whose packs fill the lanes.
pub const GROUPS: usize = PACK;
const PACKS_PER_GROUP: usize = LANES / PACK;

/// A mask and the bodies that share it, as coefficients.
pub struct Pack {
    pub mask: Poly,
    pub bodies: Vec<Poly>,
}

impl Pack {
    /// Appends the bits that an answer keeps.
    pub fn write(&self, out: &mut Vec<u8>) {
        bits::write(&self.mask, MASK_BITS, out);
        for body in &self.bodies {
            bits::write(body, BODY_BITS, out);
        }
    }
}

/// What one query's sums are packed with. Without keys, each block is a pack.
pub struct Packer {
    kernel: Kernel,
    scales: Scales,
    /// The keys' masks with their first bodies, then their other bodies two by two.
    keys: [Vec<Ciphertext>; KEY_PAIRS],
}

impl Packer {
    pub fn new(kernel: Kernel) -> Self {
        Self { kernel, scales: kernel.scales(), keys: Default::default() }
    }

    /// Adds the next key, by block and then digit: that digit's weight times the query's key.
    ///
    /// All bodies share the mask, each under a key of its own. The body for that block holds the
    /// message, and the others hold zero.
    pub fn add_key(&mut self, mask: &Poly, bodies: &[Poly; PACK]) {
        let mut polys = [mask].into_iter().chain(bodies);
        let mut next = || polys.next().unwrap_or(&[0; DEGREE]);
        for pairs in &mut self.keys {
            pairs.push(self.kernel.prepare(next(), next()));
        }
    }

    /// Hands over the packs of at most [`GROUPS`] groups, in order.
    pub fn pack(&self, mut groups: Vec<Sums>, work: &mut Work, mut each: impl FnMut(&Pack)) {
        for sums in &mut groups {
            self.kernel.invert(&mut sums.mask, &self.scales);
        }
        if self.keys[0].is_empty() {
            for Sums { mask, body } in &mut groups {
                self.kernel.invert(body, &self.scales);
                for lane in 0..LANES {
                    each(&Pack { mask: mask.lane(lane), bodies: vec![body.lane(lane)] });
                }
            }
            return;
        }
        let polys = self.switch(&groups, work);
        for lane in 0..groups.len() * PACKS_PER_GROUP {
            let bodies = polys[1..].iter().map(|bodies| bodies.lane(lane)).collect();
            each(&Pack { mask: polys[0].lane(lane), bodies });
        }
    }

    /// The packs' shared masks, then their bodies block by block. The groups' masks are coefficients.
    fn switch(&self, groups: &[Sums], work: &mut Work) -> Vec<Polys> {
        let digits = digits(groups);
        let terms: Vec<_> =
            digits.iter().map(|row| row.as_flattened().as_flattened()).enumerate().collect();
        let mut pairs: [_; KEY_PAIRS] = from_fn(|_| Sums::zero());
        let mut targets: Vec<_> = self.keys.iter().map(Vec::as_slice).zip(&mut pairs).collect();
        self.kernel.accumulate(&terms, &mut targets, work);

        let mut polys: Vec<_> =
            pairs.into_iter().flat_map(|pair| [pair.mask, pair.body]).take(1 + PACK).collect();
        for i in 0..DEGREE {
            for (group, sums) in groups.iter().enumerate() {
                for (lane, body) in sums.body.entry(i).iter().enumerate() {
                    polys[1 + lane % PACK].entry_mut(i)[pack_of(group, lane)] += body;
                }
            }
        }
        polys.iter_mut().for_each(|polys| self.kernel.invert(polys, &self.scales));
        polys
    }
}

fn pack_of(group: usize, lane: usize) -> usize {
    group * PACKS_PER_GROUP + lane / PACK
}

/// Cuts the masks into digits of at most 2^14 in size: a group's worth of words for each key.
fn digits(groups: &[Sums]) -> [Vec<[[u8; 2]; LANES]>; PACK * DIGITS] {
    let round = |value: i64, bits: u32| (value + (1 << (bits - 1))) >> bits;
    let mut rows: [_; PACK * DIGITS] = from_fn(|_| vec![[[0; 2]; LANES]; DEGREE]);
    for (group, sums) in groups.iter().enumerate() {
        for i in 0..DEGREE {
            for (lane, &coefficient) in sums.mask.entry(i).iter().enumerate() {
                let kept = round(field::centred(coefficient as u64), DROPPED_BITS);
                let top = round(kept, DIGIT_BITS);
                let digits: [_; DIGITS] = [kept - (top << DIGIT_BITS), top];
                for (row, digit) in rows[lane % PACK * DIGITS..].iter_mut().zip(digits) {
                    row[i][pack_of(group, lane)] = (digit as i16).to_le_bytes();
                }
            }
        }
    }
    rows
}
