//! Multiplies 32 bytes in one instruction. Memory is the limit, so wider vectors would not help.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{BATCH, Kernel, Line, avx2::add_products};

pub fn detect() -> Option<Kernel> {
    (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("gfni")).then_some(Kernel {
        name: "gfni",
        // SAFETY: this kernel is only handed out once both features are detected.
        add_lines: |sum, factors, lines| unsafe { add_lines(sum, factors, lines) },
    })
}

#[target_feature(enable = "avx2,gfni")]
fn add_lines(sum: &mut [Line], factors: [u8; BATCH], lines: [&[Line]; BATCH]) {
    let factors = factors.map(|factor| _mm256_set1_epi8(factor as i8));
    add_products(sum, lines, |term, bytes| _mm256_gf2p8mul_epi8(bytes, factors[term]));
}
