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
        Poly, poly_bytes,
    },
};

/// The groups whose packs fill the lanes.
pub const GROUPS: usize = PACK;
const PACKS_PER_GROUP: usize = LANES / PACK;

/// Packs side by side, as coefficients: in each lane a mask and the bodies that share it.
pub struct Packs {
    pub mask: Polys,
    pub bodies: Vec<Polys>,
    /// The lanes that are in use.
    pub count: usize,
}

impl Packs {
    /// Appends the bits that an answer keeps, pack by pack.
    pub fn write(&self, out: &mut Vec<u8>) {
        let (mask_len, body_len) = (poly_bytes(MASK_BITS), poly_bytes(BODY_BITS));
        let (start, pack_len) = (out.len(), mask_len + self.bodies.len() * body_len);
        out.resize(start + self.count * pack_len, 0);
        bits::write_lanes::<MASK_BITS>(&self.mask, &mut out[start..], pack_len);
        for (block, bodies) in self.bodies.iter().enumerate() {
            let first = start + mask_len + block * body_len;
            bits::write_lanes::<BODY_BITS>(bodies, &mut out[first..], pack_len);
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

    /// The packs of at most [`GROUPS`] groups, in order.
    pub fn pack(&self, mut groups: Vec<Sums>, work: &mut Work) -> Vec<Packs> {
        let invert = |polys: &mut Polys| self.kernel.invert(polys, &self.scales);
        groups.iter_mut().for_each(|sums| invert(&mut sums.mask));
        if self.keys[0].is_empty() {
            groups.iter_mut().for_each(|sums| invert(&mut sums.body));
            let own = |Sums { mask, body }| Packs { mask, bodies: vec![body], count: LANES };
            return groups.into_iter().map(own).collect();
        }
        let mut packs = self.switch(&groups, work);
        [&mut packs.mask].into_iter().chain(&mut packs.bodies).for_each(invert);
        vec![packs]
    }

    /// Moves the bodies onto shared masks. The groups' masks are coefficients; all else is transformed.
    fn switch(&self, groups: &[Sums], work: &mut Work) -> Packs {
        let digits = digits(groups);
        let terms: Vec<_> =
            digits.iter().map(|row| row.as_flattened().as_flattened()).enumerate().collect();
        let mut pairs: [_; KEY_PAIRS] = from_fn(|_| Sums::zero());
        let mut targets: Vec<_> = self.keys.iter().map(Vec::as_slice).zip(&mut pairs).collect();
        self.kernel.accumulate(&terms, &mut targets, work);

        let [first, second, third] = pairs;
        let mut bodies: [_; PACK] = [first.body, second.mask, second.body, third.mask];
        for i in 0..DEGREE {
            let by_pack = by_pack(groups, |sums| sums.body.entry(i));
            for (block, bodies) in bodies.iter_mut().enumerate() {
                for (sum, blocks) in bodies.entry_mut(i).iter_mut().zip(&by_pack) {
                    *sum += blocks[block];
                }
            }
        }
        Packs { mask: first.mask, bodies: bodies.into(), count: groups.len() * PACKS_PER_GROUP }
    }
}

/// One entry of every block of the groups, by pack. Lanes that have no pack get zeros.
#[inline(always)]
fn by_pack(groups: &[Sums], entry: impl Fn(&Sums) -> &[i64; LANES]) -> [[i64; PACK]; LANES] {
    let mut packs = [[0; PACK]; LANES];
    for (blocks, sums) in packs.as_flattened_mut().as_chunks_mut().0.iter_mut().zip(groups) {
        *blocks = *entry(sums);
    }
    packs
}

/// Cuts the masks into digits of at most 2^14 in size: a group's worth of words for each key.
fn digits(groups: &[Sums]) -> [Vec<[[u8; 2]; LANES]>; PACK * DIGITS] {
    let mut rows: [_; PACK * DIGITS] = from_fn(|_| Vec::with_capacity(DEGREE));
    for i in 0..DEGREE {
        let by_pack = by_pack(groups, |sums| sums.mask.entry(i));
        for (block, [low, high]) in rows.as_chunks_mut::<DIGITS>().0.iter_mut().enumerate() {
            let kept: [i32; LANES] = from_fn(|pack| {
                let centred = field::centred(by_pack[pack][block] as u64);
                ((centred + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS) as i32
            });
            let top = kept.map(|kept| (kept + (1 << (DIGIT_BITS - 1))) >> DIGIT_BITS);
            low.push(from_fn(|pack| {
                ((kept[pack] - (top[pack] << DIGIT_BITS)) as i16).to_le_bytes()
            }));
            high.push(top.map(|top| (top as i16).to_le_bytes()));
        }
    }
    rows
}
