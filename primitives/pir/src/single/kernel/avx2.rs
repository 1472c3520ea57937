//! Four lanes of doubles, with AVX2 and FMA.
//!
//! AVX2 has no wide integer product, but a fused multiply-add gives the exact low half of a product
//! of doubles. Every value here is an integer below 2^53, so the arithmetic is exact.
//!
//! With factors centred, a value of size B·q times a factor reduces to at most (1/2 + B/16)·q, as
//! long as B < 4. From layer 2 on B is then 0.51, 1.05, 1.62, 2.23 and 2.87. In layer 7 `shrink`
//! takes what is not multiplied back to 0.5, and B goes on as 1.19, 1.77, 2.39, 3.04 and 3.73.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{Arithmetic, BATCH, Kernel, Polys, Target, Term, Work, inverse, transform};
use crate::single::{
    field, ntt,
    params::{DEGREE, MODULUS, Poly},
};

/// Added to a value within ±2^51, this rounds it to an integer and leaves that in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// Each factor, centred, and that over q.
static TWIDDLES: [[f64; 2]; DEGREE] = {
    let mut table = [[0.0; 2]; DEGREE];
    let mut node = 0;
    while node < DEGREE {
        let factor = field::centred(ntt::TWIDDLES[node].value) as f64;
        table[node] = [factor, factor / MODULUS as f64];
        node += 1;
    }
    table
};

pub fn detect() -> Option<Kernel> {
    (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Kernel {
        name: "avx2",
        prepare: Avx2::prepare,
        // SAFETY: this kernel is only handed out once both features are detected.
        accumulate: |terms, targets, work| unsafe { accumulate(terms, targets, work) },
        // SAFETY: as above.
        invert: |polys, scales| unsafe { invert(polys, scales) },
    })
}

#[target_feature(enable = "avx2,fma")]
fn accumulate(terms: &[Term], targets: &mut [Target], work: &mut Work) {
    transform::accumulate(Avx2, terms, targets, work);
}

#[target_feature(enable = "avx2,fma")]
fn invert(polys: &mut Polys, scales: &Poly) {
    inverse::invert(Avx2, polys, scales);
}

/// Made only in the kernel's entry points, so a value of it shows that AVX2 and FMA are there.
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
    const FUSES_LAYERS: bool = false;
    type Vector = __m256d;
    type Twiddle = [__m256d; 2];
    type Products = __m256d;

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
    fn import(self, residues: &[i64]) -> __m256d {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let rounder = _mm256_set1_pd(ROUNDER);
            _mm256_sub_pd(_mm256_or_pd(self.read(residues), rounder), rounder)
        }
    }

    #[inline(always)]
    fn read(self, words: &[i64]) -> __m256d {
        // SAFETY: `self` shows that the features are there, and the load takes those four words.
        unsafe { _mm256_loadu_pd(words[..4].as_ptr().cast()) }
    }

    #[inline(always)]
    fn write(self, x: __m256d, words: &mut [i64]) {
        // SAFETY: `self` shows that the features are there, and the store fills those four words.
        unsafe { _mm256_storeu_pd(words[..4].as_mut_ptr().cast(), x) }
    }

    #[inline(always)]
    fn twiddle(self, node: usize) -> [__m256d; 2] {
        // SAFETY: `self` shows that the features are there.
        unsafe { [_mm256_set1_pd(TWIDDLES[node][0]), _mm256_set1_pd(TWIDDLES[node][1])] }
    }

    #[inline(always)]
    fn butterfly(self, x: __m256d, y: __m256d, [factor, over_q]: [__m256d; 2]) -> [__m256d; 2] {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            // Unlike in `multiply`, the quotient does not have to wait for the product.
            let rounder = _mm256_set1_pd(ROUNDER);
            let multiples = _mm256_sub_pd(_mm256_fmadd_pd(y, over_q, rounder), rounder);
            let high = _mm256_mul_pd(y, factor);
            let low = _mm256_fmsub_pd(y, factor, high);
            let rest = _mm256_fnmadd_pd(multiples, _mm256_set1_pd(MODULUS as f64), high);
            let product = _mm256_add_pd(rest, low);
            [_mm256_add_pd(x, product), _mm256_sub_pd(x, product)]
        }
    }

    #[inline(always)]
    fn small_butterfly(self, x: __m256d, y: __m256d, a: i64, b: i64) -> [__m256d; 2] {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let (a, scaled) =
                (_mm256_set1_pd(a as f64), _mm256_mul_pd(x, _mm256_set1_pd(b as f64)));
            [_mm256_fmadd_pd(a, y, scaled), _mm256_fnmadd_pd(a, y, scaled)]
        }
    }

    #[inline(always)]
    fn shrink(self, x: __m256d) -> __m256d {
        self.reduce(x)
    }

    #[inline(always)]
    fn no_products(self) -> __m256d {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm256_setzero_pd() }
    }

    #[inline(always)]
    fn add_product(self, products: __m256d, x: __m256d, prepared: u64) -> __m256d {
        const { assert!(BATCH <= 8, "each product is below q, and 8q is still exact") };
        // SAFETY: `self` shows that the features are there.
        unsafe {
            _mm256_add_pd(products, self.multiply(x, _mm256_set1_pd(f64::from_bits(prepared))))
        }
    }

    #[inline(always)]
    fn add_to_sums(self, products: __m256d, sums: &mut [i64]) {
        let sums = sums[..4].as_mut_ptr().cast();
        // SAFETY: `self` shows that the features are there, and `sums` points at four words.
        unsafe {
            let rounder = _mm256_set1_pd(ROUNDER);
            let shifted = _mm256_castpd_si256(_mm256_add_pd(self.reduce(products), rounder));
            let integer = _mm256_sub_epi64(shifted, _mm256_castpd_si256(rounder));
            _mm256_storeu_si256(sums, _mm256_add_epi64(_mm256_loadu_si256(sums), integer));
        }
    }
}
