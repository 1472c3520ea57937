//! The table lookups of `avx2` on a whole cache line, for processors with AVX-512 but no GFNI.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{
    BATCH, Kernel, Line, Terms,
    avx2::PRODUCTS,
    vector::{self, Arithmetic},
};

/// The truth table of a ^ b ^ c.
const XOR_OF_THREE: i32 = 0x96;

pub fn detect() -> Option<Kernel> {
    is_x86_feature_detected!("avx512bw").then_some(Kernel {
        name: "avx512",
        // SAFETY: this kernel is only handed out once its features are detected.
        add_lines: |sums, factors, terms| unsafe { add_lines(sums, factors, terms) },
    })
}

#[target_feature(enable = "avx512bw")]
fn add_lines(sums: &mut [Line], factors: &[[u8; BATCH]], terms: Terms) {
    vector::add_lines::<_, BATCH>(Avx512, sums, factors, terms);
}

/// Made only in [`add_lines`], so a value of it shows that the features are there.
#[derive(Clone, Copy)]
struct Avx512;

impl Arithmetic for Avx512 {
    type Vector = __m512i;
    type Operand = [__m512i; 2];
    type Factor = [__m512i; 2];

    #[inline(always)]
    fn operand(self, x: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let half = _mm512_set1_epi8(0x0f);
            [_mm512_and_si512(x, half), _mm512_and_si512(_mm512_srli_epi16::<4>(x), half)]
        }
    }

    #[inline(always)]
    fn factor(self, factor: u8) -> [__m512i; 2] {
        let [low, high] = &PRODUCTS[usize::from(factor)];
        // SAFETY: `self` shows that the features are there, and each load takes one table's bytes.
        unsafe {
            [
                _mm512_broadcast_i32x4(_mm_loadu_si128(low.as_ptr().cast())),
                _mm512_broadcast_i32x4(_mm_loadu_si128(high.as_ptr().cast())),
            ]
        }
    }

    #[inline(always)]
    fn add_product(self, sum: __m512i, x: [__m512i; 2], tables: [__m512i; 2]) -> __m512i {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let low = _mm512_shuffle_epi8(tables[0], x[0]);
            let high = _mm512_shuffle_epi8(tables[1], x[1]);
            _mm512_ternarylogic_epi64::<XOR_OF_THREE>(sum, low, high)
        }
    }
}
