//! The scan's inner loop: transform a group of blocks, and add its product with a ciphertext.
//!
//! Each block has a SIMD lane to itself, so no kernel shuffles, and all run the one schedule in
//! `transform`. They differ only in how they multiply modulo q.

mod arithmetic;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod inverse;
mod polys;
mod portable;
#[cfg(test)]
mod tests;
mod transform;

use std::array::from_fn;

use super::{
    field,
    params::{DEGREE, Poly},
};
use arithmetic::Arithmetic;
use polys::Lanes;
pub use polys::{Polys, Sums};

/// The transformed mask and body, entry by entry, in the form that one kernel multiplies by.
pub struct Ciphertext(Box<[[u64; 2]]>);

/// The most rows that a kernel takes at a time. Their products are added up before one reduction.
pub const BATCH: usize = 4;

/// A row's number, and up to one group of its bytes.
type Term<'a> = (usize, &'a [u8]);

/// One query's ciphertexts for all rows, and the sums that their products go to.
type Target<'a> = (&'a [Ciphertext], &'a mut Sums);

/// Room for the transforms of a batch, in the form of whichever kernel uses it.
pub struct Work(Box<[Lanes]>);

impl Work {
    pub fn new() -> Self {
        Self(vec![Lanes::ZERO; BATCH * DEGREE].into())
    }
}

/// What the inverse transform multiplies each coefficient by, in the form of one kernel.
pub struct Scales(Poly);

/// An implementation of the scan that this processor can run. All give the same answer.
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    name: &'static str,
    prepare: fn(u64) -> u64,
    accumulate: fn(&[Term], &mut [Target], &mut Work),
    invert: fn(&mut Polys, &Poly),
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
        let prepare = |entry| (self.prepare)(field::mul(entry, transform::UNDO_SCALE));
        Ciphertext(mask.iter().zip(body).map(|(&a, &b)| [a, b].map(prepare)).collect())
    }

    pub(super) fn scales(self) -> Scales {
        Scales(from_fn(|k| (self.prepare)(inverse::SCALES[k])))
    }

    /// Turns transformed entries of any size into coefficients below q.
    pub(super) fn invert(self, polys: &mut Polys, scales: &Scales) {
        (self.invert)(polys, &scales.0);
    }

    /// Transforms each term once, and adds its product with its row's ciphertext to every target.
    pub(super) fn accumulate(self, terms: &[Term], targets: &mut [Target], work: &mut Work) {
        for batch in terms.chunks(BATCH) {
            (self.accumulate)(batch, targets, work);
        }
    }
}
