//! The loop that the SIMD kernels share. It is inlined where a kernel's instruction set is enabled.

use super::{BATCH, LINE, Line, Terms, lanes::Lanes};

/// Arithmetic in the field on all bytes of a vector.
pub trait Arithmetic: Copy {
    /// Its size divides [`LINE`].
    type Vector: Lanes;
    /// A term's bytes, with the work done that does not depend on the factor.
    type Operand: Copy;
    type Factor: Copy;

    fn operand(self, x: Self::Vector) -> Self::Operand;
    fn factor(self, factor: u8) -> Self::Factor;
    fn add_product(self, sum: Self::Vector, x: Self::Operand, factor: Self::Factor)
    -> Self::Vector;
}

/// Loads each line of each term once, and keeps `HELD` operands in registers for all the sums.
#[inline(always)]
pub fn add_lines<A: Arithmetic, const HELD: usize>(
    a: A,
    sums: &mut [Line],
    factors: &[[u8; BATCH]],
    terms: Terms,
) {
    let mut prepared = vec![[a.factor(0); BATCH]; factors.len()];
    for (prepared, &factor) in prepared.as_flattened_mut().iter_mut().zip(factors.as_flattened()) {
        *prepared = a.factor(factor);
    }
    match prepared[..] {
        // A count that the compiler knows lets the factors stay in registers too.
        [only] => add_prepared::<A, HELD>(a, sums, &[only], terms),
        _ => add_prepared::<A, HELD>(a, sums, &prepared, terms),
    }
}

#[inline(always)]
fn add_prepared<A: Arithmetic, const HELD: usize>(
    a: A,
    sums: &mut [Line],
    factors: &[[A::Factor; BATCH]],
    mut terms: Terms,
) {
    const { assert!(BATCH.is_multiple_of(HELD)) };
    let len = sums.len() / factors.len();
    for term in &mut terms {
        *term = &term[..len];
    }
    for index in 0..len {
        let sums = &mut sums[index * factors.len()..][..factors.len()];
        for part in 0..LINE / size_of::<A::Vector>() {
            let at = part * size_of::<A::Vector>();
            for group in 0..BATCH / HELD {
                let first = group * HELD;
                let mut operands = [a.operand(Lanes::load(&terms[first][index][at..])); HELD];
                for i in 1..HELD {
                    operands[i] = a.operand(Lanes::load(&terms[first + i][index][at..]));
                }
                for (sum, factors) in sums.iter_mut().zip(factors) {
                    let mut total = A::Vector::load(&sum.0[at..]);
                    for i in 0..HELD {
                        total = a.add_product(total, operands[i], factors[first + i]);
                    }
                    total.store(&mut sum.0[at..]);
                }
            }
        }
    }
}
