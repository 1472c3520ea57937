//! Multiplies 32 bytes in one instruction. Memory is the limit, so wider vectors would not help.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{
    BATCH, Kernel, Line, Terms,
    vector::{self, Arithmetic},
};

pub fn detect() -> Option<Kernel> {
    let present = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("gfni");
    present.then_some(Kernel {
        name: "gfni",
        // SAFETY: this kernel is only handed out once its features are detected.
        add_lines: |sums, factors, terms| unsafe { add_lines(sums, factors, terms) },
    })
}

#[target_feature(enable = "avx2,gfni")]
fn add_lines(sums: &mut [Line], factors: &[[u8; BATCH]], terms: Terms) {
    vector::add_lines::<_, BATCH>(Gfni, sums, factors, terms);
}

/// Made only in [`add_lines`], so a value of it shows that the features are there.
#[derive(Clone, Copy)]
struct Gfni;

impl Arithmetic for Gfni {
    type Vector = __m256i;
    type Operand = __m256i;
    type Factor = __m256i;

    #[inline(always)]
    fn operand(self, x: __m256i) -> __m256i {
        x
    }

    #[inline(always)]
    fn factor(self, factor: u8) -> __m256i {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm256_set1_epi8(factor as i8) }
    }

    #[inline(always)]
    fn add_product(self, sum: __m256i, x: __m256i, factor: __m256i) -> __m256i {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm256_xor_si256(sum, _mm256_gf2p8mul_epi8(x, factor)) }
    }
}
