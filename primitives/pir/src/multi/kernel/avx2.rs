//! Looks up the products of each byte's two halves with byte shuffles.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{BATCH, Kernel, Line};
use crate::multi::field;

/// For each factor, its products with every low half of a byte, then with every high half.
static PRODUCTS: [[[u8; 16]; 2]; 256] = {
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
        // SAFETY: this kernel is only handed out once the feature is detected.
        add_lines: |sum, factors, lines| unsafe { add_lines(sum, factors, lines) },
    })
}

#[target_feature(enable = "avx2")]
fn add_lines(sum: &mut [Line], factors: [u8; BATCH], lines: [&[Line]; BATCH]) {
    let tables = factors.map(|factor| {
        // SAFETY: each table has the 16 bytes that the load takes.
        let load = |table: [u8; 16]| unsafe { _mm_loadu_si128(table.as_ptr().cast()) };
        PRODUCTS[usize::from(factor)].map(|table| _mm256_broadcastsi128_si256(load(table)))
    });
    let half = _mm256_set1_epi8(0x0f);
    add_products(sum, lines, |term, bytes| {
        let low = _mm256_and_si256(bytes, half);
        let high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), half);
        let [low_table, high_table] = tables[term];
        _mm256_xor_si256(_mm256_shuffle_epi8(low_table, low), _mm256_shuffle_epi8(high_table, high))
    });
}

/// The loop around a kernel's `product(term, bytes)`.
#[inline]
#[target_feature(enable = "avx2")]
pub fn add_products(
    sum: &mut [Line],
    lines: [&[Line]; BATCH],
    product: impl Fn(usize, __m256i) -> __m256i,
) {
    let lines = lines.map(|lines| &lines[..sum.len()]);
    for (index, sum) in sum.iter_mut().enumerate() {
        let mut total = load(sum);
        for (term, lines) in lines.iter().enumerate() {
            let bytes = load(&lines[index]);
            total[0] = _mm256_xor_si256(total[0], product(term, bytes[0]));
            total[1] = _mm256_xor_si256(total[1], product(term, bytes[1]));
        }
        // SAFETY: a line is as large as two vectors, and the write needs no alignment.
        unsafe { sum.as_mut_ptr().cast::<[__m256i; 2]>().write_unaligned(total) };
    }
}

#[inline(always)]
fn load(line: &Line) -> [__m256i; 2] {
    // SAFETY: the sizes are equal, and any bytes are a valid vector.
    unsafe { std::mem::transmute(*line) }
}
