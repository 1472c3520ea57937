//! The scan's inner loop: transform a group of blocks, and add its product with a ciphertext.
//!
//! Each block has a SIMD lane to itself, so no kernel shuffles, and all run the one schedule in
//! `transform`. They differ only in how they multiply modulo q.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod portable;
#[cfg(test)]
mod tests;
mod transform;

use super::params::{DEGREE, LANES, MAX_ROWS, MODULUS, Poly};
use transform::Arithmetic;

/// The transformed mask and body, entry by entry, in the form that one kernel multiplies by.
pub struct Ciphertext(Box<[[u64; 2]]>);

/// Up to one group of a row's bytes, and the row's ciphertext.
type Term<'a> = (&'a [u8], &'a Ciphertext);

/// One entry's sums for each lane, in two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Entry {
    mask: [i64; LANES],
    body: [i64; LANES],
}

/// The transformed sums for the blocks of one group.
///
/// Each row adds less than q in size, so nothing has to be reduced before the end.
pub struct Sums(Box<[Entry]>);

const _: () = assert!(MAX_ROWS as u64 * MODULUS <= i64::MAX as u64);

impl Sums {
    pub fn zero() -> Self {
        Self(vec![Entry { mask: [0; LANES], body: [0; LANES] }; DEGREE].into())
    }

    pub fn mask(&self, lane: usize) -> Poly {
        std::array::from_fn(|i| self.0[i].mask[lane].rem_euclid(MODULUS as i64) as u64)
    }

    pub fn body(&self, lane: usize) -> Poly {
        std::array::from_fn(|i| self.0[i].body[lane].rem_euclid(MODULUS as i64) as u64)
    }
}

/// An implementation of the scan that this processor can run. All give the same answer.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    prepare: fn(u64) -> u64,
    accumulate: fn(&mut Sums, &[Term]),
}

impl Kernel {
    /// Every kernel that this processor can run, fastest first.
    pub fn available() -> Vec<Self> {
        let kernels = [
            #[cfg(target_arch = "x86_64")]
            ifma::detect(),
            #[cfg(target_arch = "x86_64")]
            avx2::detect(),
            Some(portable::KERNEL),
        ];
        kernels.into_iter().flatten().collect()
    }

    /// The kernel that a miner uses.
    pub fn fastest() -> Self {
        Self::available()[0]
    }

    /// The instruction set that the kernel uses.
    pub fn name(self) -> &'static str {
        self.name
    }

    pub(super) fn prepare(self, mask: &Poly, body: &Poly) -> Ciphertext {
        Ciphertext(mask.iter().zip(body).map(|(&a, &b)| [a, b].map(self.prepare)).collect())
    }

    pub(super) fn accumulate(self, sums: &mut Sums, terms: &[Term]) {
        if !terms.is_empty() {
            (self.accumulate)(sums, terms);
        }
    }
}
