//! The negacyclic number-theoretic transform of one polynomial.
//!
//! Entry `i` of a transform is the polynomial's value at ψ^(2·rev(i) + 1), where `rev` reverses
//! 11 bits. A product in the ring is then a product entry by entry.

use super::{
    field::{self, Factor},
    params::{DEGREE, MODULUS, Poly},
};

/// ψ, a root of unity of order `2 * DEGREE`.
pub const ROOT: u64 = field::pow(NON_RESIDUE, (MODULUS - 1) / (2 * DEGREE as u64));
/// The least number that is not a square modulo q.
const NON_RESIDUE: u64 = {
    let mut candidate = 2;
    while field::pow(candidate, (MODULUS - 1) / 2) == 1 {
        candidate += 1;
    }
    candidate
};

/// The butterflies' factors as a binary tree: node 1 splits the whole polynomial, and nodes `2n`
/// and `2n + 1` split the halves of node `n`.
pub static TWIDDLES: [Factor; DEGREE] = twiddles(ROOT);
static INVERSE_TWIDDLES: [Factor; DEGREE] = twiddles(field::invert(ROOT));

const fn twiddles(root: u64) -> [Factor; DEGREE] {
    let mut table = [Factor::new(0); DEGREE];
    let (mut exponent, mut power) = (0, 1);
    while exponent < DEGREE {
        table[exponent.reverse_bits() >> (usize::BITS - DEGREE.ilog2())] = Factor::new(power);
        (exponent, power) = (exponent + 1, field::mul(power, root));
    }
    table
}

/// Transforms coefficients in place.
pub fn forward(poly: &mut Poly) {
    // Values grow by 2q a layer, to 23q at most, so one reduction at the end is enough.
    for layer in 0..DEGREE.ilog2() {
        let spans = poly.chunks_exact_mut(DEGREE >> layer);
        for (span, twiddle) in spans.zip(&TWIDDLES[1 << layer..]) {
            let (low, high) = span.split_at_mut(span.len() / 2);
            for (x, y) in low.iter_mut().zip(high) {
                let product = twiddle.times(*y);
                (*x, *y) = (*x + product, *x + 2 * MODULUS - product);
            }
        }
    }
    for x in poly {
        *x = field::reduce((*x).into());
    }
}

/// Undoes [`forward`].
pub fn inverse(poly: &mut Poly) {
    const SCALE: Factor = Factor::new(field::invert(DEGREE as u64));
    // Values at most double with each layer, to 2^11·q, which still fits a word.
    let mut bound = MODULUS;
    for layer in (0..DEGREE.ilog2()).rev() {
        let spans = poly.chunks_exact_mut(DEGREE >> layer);
        for (span, twiddle) in spans.zip(&INVERSE_TWIDDLES[1 << layer..]) {
            let (low, high) = span.split_at_mut(span.len() / 2);
            for (x, y) in low.iter_mut().zip(high) {
                (*x, *y) = (*x + *y, twiddle.times(*x + bound - *y));
            }
        }
        bound *= 2;
    }
    for x in poly {
        *x = field::trim(SCALE.times(*x));
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::single::sample;

    #[test]
    fn an_entry_is_the_value_at_its_odd_power_of_the_root() {
        let poly = sample::mask(&[1; 32], 0);
        let mut transformed = poly;
        forward(&mut transformed);
        for (i, &entry) in transformed.iter().enumerate() {
            let point = field::pow(ROOT, 2 * u64::from((i as u16).reverse_bits() >> 5) + 1);
            assert_eq!(field::pow(point, DEGREE as u64), MODULUS - 1);
            assert_eq!(
                entry,
                poly.iter().rfold(0, |sum, &c| field::add(field::mul(sum, point), c))
            );
        }
    }

    #[test]
    fn the_inverse_undoes_the_transform() {
        let alternating = from_fn(|i| i as u64 % 2 * (MODULUS - 1));
        for original in [sample::mask(&[2; 32], 0), [MODULUS - 1; DEGREE], alternating] {
            let mut poly = original;
            inverse(&mut poly);
            forward(&mut poly);
            assert!(poly == original);
        }
    }
}
