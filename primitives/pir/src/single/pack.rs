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

/// Appends one group. `keys` go by block, then digit; without any, each block keeps its own mask.
pub fn append_group(sums: &Sums, keys: &[SwitchKey], out: &mut Vec<u8>) {
    if keys.is_empty() {
        for lane in 0..LANES {
            append(sums.mask(lane), MASK_BITS, out);
            append(sums.body(lane), BODY_BITS, out);
        }
    } else {
        for first_lane in (0..LANES).step_by(PACK) {
            append_pack(sums, first_lane, keys, out);
        }
    }
}

fn append_pack(sums: &Sums, first_lane: usize, keys: &[SwitchKey], out: &mut Vec<u8>) {
    let digits: Vec<Poly> =
        (0..PACK).flat_map(|block| digits(sums.mask(first_lane + block))).collect();
    append(add_products([0; DEGREE], &digits, keys, |key| &key.mask), MASK_BITS, out);
    for block in 0..PACK {
        let body = sums.body(first_lane + block);
        append(add_products(body, &digits, keys, |key| &key.bodies[block]), BODY_BITS, out);
    }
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
    mut sum: Poly,
    digits: &[Poly],
    keys: &[SwitchKey],
    part: impl Fn(&SwitchKey) -> &Poly,
) -> Poly {
    const { assert!((PACK * DIGITS + 1) as u128 * (MODULUS as u128).pow(2) < 1 << 114) };
    for (i, entry) in sum.iter_mut().enumerate() {
        let products = digits.iter().zip(keys).map(|(d, key)| d[i] as u128 * part(key)[i] as u128);
        *entry = field::reduce(u128::from(*entry) + products.sum::<u128>());
    }
    sum
}

fn append(mut transformed: Poly, kept_bits: u32, out: &mut Vec<u8>) {
    ntt::inverse(&mut transformed);
    bits::write(&transformed, kept_bits, out);
}
