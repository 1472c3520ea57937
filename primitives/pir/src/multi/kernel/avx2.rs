//! Looks up the products of each byte's two halves with byte shuffles.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{
    BATCH, Kernel, Line, Terms,
    lanes::Lanes,
    vector::{self, Arithmetic},
};
use crate::multi::field;

/// For each factor, its products with every low half of a byte, then with every high half.
pub static PRODUCTS: [[[u8; 16]; 2]; 256] = {
    let mut table = [[[0; 16]; 2]; 256];
    let mut index = 0;
    while index < 256 * 16 {
        let (factor, half) = (index / 16, index % 16);
        table[factor][0][half] = field::mul(factor as u8, half as u8);
        table[factor][1][half] = field::mul(factor as u8, (half as u8) << 4);
        index += 1;
    }
    table
};

pub fn detect() -> Option<Kernel> {
    is_x86_feature_detected!("avx2").then_some(Kernel {
        name: "avx2",
        // SAFETY: this kernel is only handed out once its features are detected.
        add_lines: |sums, factors, terms| unsafe { add_lines(sums, factors, terms) },
    })
}

#[target_feature(enable = "avx2")]
fn add_lines(sums: &mut [Line], factors: &[[u8; BATCH]], terms: Terms) {
    vector::add_lines::<_, 4>(Avx2, sums, factors, terms);
}

/// Made only in [`add_lines`], so a value of it shows that the features are there.
#[derive(Clone, Copy)]
struct Avx2;

impl Arithmetic for Avx2 {
    type Vector = __m256i;
    type Operand = [__m256i; 2];
    type Factor = [__m256i; 2];

    #[inline(always)]
    fn operand(self, x: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let half = _mm256_set1_epi8(0x0f);
            [_mm256_and_si256(x, half), _mm256_and_si256(_mm256_srli_epi16(x, 4), half)]
        }
    }

    #[inline(always)]
    fn factor(self, factor: u8) -> [__m256i; 2] {
        let [low, high] = PRODUCTS[usize::from(factor)];
        // A shuffle looks up each half of a vector in its own half of the table.
        [Lanes::load([low; 2].as_flattened()), Lanes::load([high; 2].as_flattened())]
    }

    #[inline(always)]
    fn add_product(self, sum: __m256i, x: [__m256i; 2], tables: [__m256i; 2]) -> __m256i {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let low = _mm256_shuffle_epi8(tables[0], x[0]);
            _mm256_xor_si256(sum, _mm256_xor_si256(low, _mm256_shuffle_epi8(tables[1], x[1])))
        }
    }
}
