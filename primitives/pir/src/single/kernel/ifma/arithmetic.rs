//! Arithmetic modulo q with a multiplier of 52 bits.
//!
//! That is room for 4q. Harvey's butterfly keeps every value below it: it takes `x` below 2q, and
//! Shoup's product is below 2q.

use super::instructions::*;
use crate::single::{
    field::{self, MODULUS_INVERSE},
    kernel::Arithmetic,
    ntt::TWIDDLES,
    params::MODULUS,
};

const WORD_BITS: u32 = 52;
const WORD_MASK: u64 = (1 << WORD_BITS) - 1;

/// Made only by the kernel's entry point, so a value of it shows that AVX-512F and IFMA are there.
#[derive(Clone, Copy)]
pub struct Ifma;

impl Ifma {
    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm512_set1_epi64(value as i64) }
    }
}

impl Arithmetic for Ifma {
    const WIDTH: usize = 8;
    type Vector = __m512i;
    /// The factor, and ⌊factor · 2^52 / q⌋.
    type Twiddle = [__m512i; 2];

    /// Montgomery's reduction divides by 2^52, so the entry is multiplied by it first.
    fn prepare(entry: u64) -> u64 {
        field::reduce(u128::from(entry) << WORD_BITS)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m512i {
        let bytes = bytes[..16].as_ptr().cast();
        // SAFETY: `self` shows that the features are there, and the load takes those 16 bytes.
        unsafe {
            _mm512_add_epi64(_mm512_cvtepi16_epi64(_mm_loadu_si128(bytes)), self.splat(MODULUS))
        }
    }

    #[inline(always)]
    fn twiddle(self, node: usize) -> [__m512i; 2] {
        let factor = TWIDDLES[node];
        [self.splat(factor.value), self.splat(factor.quotient >> (u64::BITS - WORD_BITS))]
    }

    #[inline(always)]
    fn butterfly(self, x: __m512i, y: __m512i, [factor, quotient]: [__m512i; 2]) -> [__m512i; 2] {
        let (zero, twice_q) = (self.splat(0), self.splat(2 * MODULUS));
        let minus_q = self.splat(MODULUS.wrapping_neg() & WORD_MASK);
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let x = _mm512_min_epu64(x, _mm512_sub_epi64(x, twice_q));
            let multiples = _mm512_madd52hi_epu64(zero, y, quotient);
            let low = _mm512_madd52lo_epu64(zero, y, factor);
            let product = _mm512_madd52lo_epu64(low, multiples, minus_q);
            let product = _mm512_and_si512(product, self.splat(WORD_MASK));
            [_mm512_add_epi64(x, product), _mm512_sub_epi64(_mm512_add_epi64(x, twice_q), product)]
        }
    }

    #[inline(always)]
    fn add_product(self, sums: &mut [i64], x: __m512i, prepared: u64) {
        let sums = sums[..8].as_mut_ptr().cast();
        let (zero, factor) = (self.splat(0), self.splat(prepared));
        // SAFETY: `self` shows that the features are there, and `sums` points at eight words.
        unsafe {
            let low = _mm512_madd52lo_epu64(zero, x, factor);
            let multiples =
                _mm512_madd52lo_epu64(zero, low, self.splat(MODULUS_INVERSE & WORD_MASK));
            let excess = _mm512_madd52hi_epu64(zero, multiples, self.splat(MODULUS));
            let sum = _mm512_madd52hi_epu64(_mm512_loadu_si512(sums), x, factor);
            _mm512_storeu_si512(sums, _mm512_sub_epi64(sum, excess));
        }
    }
}
