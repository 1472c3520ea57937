//! Eight lanes of 52-bit integers, with AVX-512 IFMA.

#![allow(unsafe_code)]

mod arithmetic;
#[cfg(test)]
pub mod model;

use std::arch::x86_64 as instructions;

use super::{Arithmetic, Kernel, Sums, Term, transform};
use arithmetic::Ifma;

pub fn detect() -> Option<Kernel> {
    let present = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma");
    present.then_some(Kernel {
        name: "avx512-ifma",
        prepare: Ifma::prepare,
        // SAFETY: this kernel is only handed out once both features are detected.
        accumulate: |sums, terms| unsafe { accumulate(sums, terms) },
    })
}

#[target_feature(enable = "avx512f,avx512ifma")]
fn accumulate(sums: &mut Sums, terms: &[Term]) {
    transform::accumulate(Ifma, sums, terms);
}
