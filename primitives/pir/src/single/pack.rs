//! Shrinks the sums of a scan into the bytes of an answer.

use super::{
    bits, field,
    kernel::Sums,
    ntt,
    params::{
        BODY_BITS, DEGREE, DIGIT_BITS, DIGITS, DROPPED_BITS, LANES, MASK_BITS, MODULUS, PACK, Poly,
    },
};

/// One digit's weight times the query's key, encrypted for one block of a pack.
///
/// All bodies share the mask, each under a key of its own. The body for that block holds the
/// message, and the others hold zero.
pub struct SwitchKey {
    pub mask: Poly,
    pub bodies: [Poly; PACK],
}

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

/// The packs of one group. `keys` go by block, then digit; without any, each block is a pack.
pub fn packs(sums: &Sums, keys: &[SwitchKey]) -> impl Iterator<Item = Pack> {
    let blocks = if keys.is_empty() { 1 } else { PACK };
    (0..LANES).step_by(blocks).map(move |first| {
        let lanes = first..first + blocks;
        let mut bodies: Vec<Poly> = lanes.clone().map(|lane| sums.body(lane)).collect();
        let mut mask = if keys.is_empty() {
            sums.mask(first)
        } else {
            switch(lanes.map(|lane| sums.mask(lane)), &mut bodies, keys)
        };
        ntt::inverse(&mut mask);
        bodies.iter_mut().for_each(ntt::inverse);
        Pack { mask, bodies }
    })
}

/// Moves the bodies from their own masks to the one that is returned.
fn switch(masks: impl Iterator<Item = Poly>, bodies: &mut [Poly], keys: &[SwitchKey]) -> Poly {
    let digits: Vec<Poly> = masks.flat_map(digits).collect();
    for (block, body) in bodies.iter_mut().enumerate() {
        add_products(body, &digits, keys, |key| &key.bodies[block]);
    }
    let mut shared = [0; DEGREE];
    add_products(&mut shared, &digits, keys, |key| &key.mask);
    shared
}

/// Cuts a mask into digits of at most 2^14 in size, the lowest first. Both are transformed.
fn digits(mut mask: Poly) -> [Poly; DIGITS] {
    ntt::inverse(&mut mask);
    let round = |value: i64, bits: u32| (value + (1 << (bits - 1))) >> bits;
    let (mut low, mut high) = ([0; DEGREE], [0; DEGREE]);
    for (i, &coefficient) in mask.iter().enumerate() {
        let kept = round(field::centred(coefficient), DROPPED_BITS);
        let top = round(kept, DIGIT_BITS);
        low[i] = field::from_signed(kept - (top << DIGIT_BITS));
        high[i] = field::from_signed(top);
    }
    ntt::forward(&mut low);
    ntt::forward(&mut high);
    [low, high]
}

fn add_products(
    sum: &mut Poly,
    digits: &[Poly],
    keys: &[SwitchKey],
    part: impl Fn(&SwitchKey) -> &Poly,
) {
    const { assert!((PACK * DIGITS + 1) as u128 * (MODULUS as u128).pow(2) < 1 << 114) };
    let (digits, keys) = (&digits[..PACK * DIGITS], &keys[..PACK * DIGITS]);
    for (i, entry) in sum.iter_mut().enumerate() {
        let products = digits.iter().zip(keys).map(|(d, key)| d[i] as u128 * part(key)[i] as u128);
        *entry = field::reduce(u128::from(*entry) + products.sum::<u128>());
    }
}
