//! Eight lanes of 52-bit integers, with AVX-512 IFMA.

#![allow(unsafe_code)]

mod arithmetic;
#[cfg(test)]
pub mod model;

use std::arch::x86_64 as instructions;

use super::{Arithmetic, Kernel, Polys, Target, Term, Work, inverse, transform};
use crate::single::params::Poly;
use arithmetic::Ifma;

pub fn detect() -> Option<Kernel> {
    let present = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma");
    present.then_some(Kernel {
        name: "avx512-ifma",
        prepare: Ifma::prepare,
        // SAFETY: this kernel is only handed out once both features are detected.
        accumulate: |terms, targets, work| unsafe { accumulate(terms, targets, work) },
        // SAFETY: as above.
        invert: |polys, scales| unsafe { invert(polys, scales) },
    })
}

#[target_feature(enable = "avx512f,avx512ifma")]
fn accumulate(terms: &[Term], targets: &mut [Target], work: &mut Work) {
    transform::accumulate(Ifma, terms, targets, work);
}

#[target_feature(enable = "avx512f,avx512ifma")]
fn invert(polys: &mut Polys, scales: &Poly) {
    inverse::invert(Ifma, polys, scales);
}
