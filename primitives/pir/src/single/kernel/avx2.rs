//! Four lanes of doubles, with AVX2 and FMA.
//!
//! AVX2 has no wide integer product, but a fused multiply-add gives the exact low half of a product
//! of doubles. Every value here is an integer below 2^53, so the arithmetic is exact.
//!
//! With factors centred, a value of size B·q times a factor reduces to at most (1/2 + B/16)·q, as
//! long as B < 4. Layer by layer B is then 0.5, 1.04, 1.6, 2.2, 2.84 and 3.52. `shrink` takes it
//! back to 0.5, and five more layers to 3.52 again.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{Arithmetic, Kernel, Sums, Term, transform};
use crate::single::{
    field, ntt,
    params::{DEGREE, MODULUS},
};

/// Added to a value within ±2^51, this rounds it to an integer and leaves that in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

static TWIDDLES: [f64; DEGREE] = {
    let mut table = [0.0; DEGREE];
    let mut node = 0;
    while node < DEGREE {
        table[node] = field::centred(ntt::TWIDDLES[node].value) as f64;
        node += 1;
    }
    table
};

pub fn detect() -> Option<Kernel> {
    (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Kernel {
        name: "avx2",
        prepare: Avx2::prepare,
        // SAFETY: this kernel is only handed out once both features are detected.
        accumulate: |sums, terms| unsafe { accumulate(sums, terms) },
    })
}

#[target_feature(enable = "avx2,fma")]
fn accumulate(sums: &mut Sums, terms: &[Term]) {
    transform::accumulate(Avx2, sums, terms);
}

/// Made only in [`accumulate`], so a value of it shows that AVX2 and FMA are there.
#[derive(Clone, Copy)]
struct Avx2;

impl Avx2 {
    /// Subtracts the nearest multiple of q.
    #[inline(always)]
    fn reduce(self, x: __m256d) -> __m256d {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let rounder = _mm256_set1_pd(ROUNDER);
            let shifted = _mm256_fmadd_pd(x, _mm256_set1_pd(1.0 / MODULUS as f64), rounder);
            _mm256_fnmadd_pd(_mm256_sub_pd(shifted, rounder), _mm256_set1_pd(MODULUS as f64), x)
        }
    }

    #[inline(always)]
    fn multiply(self, x: __m256d, factor: __m256d) -> __m256d {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let high = _mm256_mul_pd(x, factor);
            _mm256_add_pd(self.reduce(high), _mm256_fmsub_pd(x, factor, high))
        }
    }
}

impl Arithmetic for Avx2 {
    const WIDTH: usize = 4;
    type Vector = __m256d;
    type Twiddle = __m256d;

    fn prepare(entry: u64) -> u64 {
        (field::centred(entry) as f64).to_bits()
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m256d {
        let bytes = &bytes[..8];
        // SAFETY: `self` shows that the features are there, and the load takes those 8 bytes.
        unsafe { _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(_mm_loadu_si64(bytes.as_ptr()))) }
    }

    #[inline(always)]
    fn twiddle(self, node: usize) -> __m256d {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm256_set1_pd(TWIDDLES[node]) }
    }

    #[inline(always)]
    fn butterfly(self, x: __m256d, y: __m256d, w: __m256d) -> [__m256d; 2] {
        let product = self.multiply(y, w);
        // SAFETY: `self` shows that the features are there.
        unsafe { [_mm256_add_pd(x, product), _mm256_sub_pd(x, product)] }
    }

    #[inline(always)]
    fn shrink(self, x: __m256d) -> __m256d {
        self.reduce(x)
    }

    #[inline(always)]
    fn add_product(self, sums: &mut [i64], x: __m256d, prepared: u64) {
        let sums = sums[..4].as_mut_ptr().cast();
        // SAFETY: `self` shows that the features are there, and `sums` points at four words.
        unsafe {
            let product = self.multiply(x, _mm256_set1_pd(f64::from_bits(prepared)));
            let rounder = _mm256_set1_pd(ROUNDER);
            let shifted = _mm256_castpd_si256(_mm256_add_pd(product, rounder));
            let integer = _mm256_sub_epi64(shifted, _mm256_castpd_si256(rounder));
            _mm256_storeu_si256(sums, _mm256_add_epi64(_mm256_loadu_si256(sums), integer));
        }
    }
}
