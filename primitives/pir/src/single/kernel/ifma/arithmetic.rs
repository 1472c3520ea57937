//! Montgomery's arithmetic modulo q, with a multiplier that reads the low 52 bits of a word.
//!
//! A value that is only added to may use all 64 bits. It starts at 32q and moves by less than 2q a
//! layer, so it stays between 9q and 55q. Only a value that is about to be multiplied is narrowed,
//! which leaves a residue above zero in its low 52 bits, and garbage in the rest.
//!
//! | Value | Range, to within 2^21 |
//! | --- | --- |
//! | after `narrow` | 0 to q |
//! | its product with a twiddle | −q to q/2 |
//! | after `narrow_ahead` | q to 2q |
//! | that, plus or minus such a product | 0 to 3q, and never 0 |
//! | its product with a twiddle | −q to 3q/2 |

use super::instructions::*;
use crate::single::{
    field::{self, MODULUS_INVERSE},
    kernel::Arithmetic,
    ntt,
    params::{DEGREE, MODULUS, MODULUS_BITS},
};

const WORD_BITS: u32 = 52;
const WORD_MASK: u64 = (1 << WORD_BITS) - 1;
/// The multiples of q that keep a value positive through all layers.
const BIAS: u64 = 32;

/// Each factor times 2^52 as an odd number below 2q, and that times −1/q modulo 2^52.
static TWIDDLES: [[u64; 2]; DEGREE] = {
    let mut table = [[0; 2]; DEGREE];
    let mut node = 0;
    while node < DEGREE {
        let factor = field::reduce((ntt::TWIDDLES[node].value as u128) << WORD_BITS);
        let odd = if factor % 2 == 1 { factor } else { factor + MODULUS };
        table[node] = [odd, odd.wrapping_mul(MODULUS_INVERSE).wrapping_neg() & WORD_MASK];
        node += 1;
    }
    table
};

/// Made only by the kernel's entry points, so a value of it shows that AVX-512F and IFMA are there.
#[derive(Clone, Copy)]
pub struct Ifma;

impl Ifma {
    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm512_set1_epi64(value as i64) }
    }

    #[inline(always)]
    fn lift(self, x: __m512i, multiples: u64) -> __m512i {
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm512_add_epi64(x, self.splat(multiples * MODULUS)) }
    }
}

impl Arithmetic for Ifma {
    const WIDTH: usize = 8;
    type Vector = __m512i;
    type Twiddle = [__m512i; 2];
    /// The sums of the products' low and high halves.
    type Products = [__m512i; 2];

    /// Montgomery's reduction divides by 2^52, so the entry is multiplied by it first.
    fn prepare(entry: u64) -> u64 {
        field::reduce(u128::from(entry) << WORD_BITS)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> __m512i {
        // SAFETY: `self` shows that the features are there, and the load takes those 16 bytes.
        unsafe { _mm512_cvtepi16_epi64(_mm_loadu_si128(bytes[..16].as_ptr().cast())) }
    }

    #[inline(always)]
    fn import(self, residues: &[i64]) -> __m512i {
        self.lift(self.read(residues), BIAS)
    }

    #[inline(always)]
    fn read(self, words: &[i64]) -> __m512i {
        // SAFETY: `self` shows that the features are there, and the load takes those eight words.
        unsafe { _mm512_loadu_si512(words[..8].as_ptr().cast()) }
    }

    #[inline(always)]
    fn write(self, x: __m512i, words: &mut [i64]) {
        // SAFETY: `self` shows that the features are there, and the store fills those eight words.
        unsafe { _mm512_storeu_si512(words[..8].as_mut_ptr().cast(), x) }
    }

    #[inline(always)]
    fn twiddle(self, node: usize) -> [__m512i; 2] {
        [self.splat(TWIDDLES[node][0]), self.splat(TWIDDLES[node][1])]
    }

    #[inline(always)]
    fn butterfly(self, x: __m512i, y: __m512i, [factor, inverse]: [__m512i; 2]) -> [__m512i; 2] {
        // The low halves of y·factor and multiples·q add up to 2^52, since y is not zero and the
        // factor is odd. That carry is the 1; taking off q centres the product.
        let start = self.splat(1u64.wrapping_sub(MODULUS));
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let multiples = _mm512_madd52lo_epu64(self.splat(0), y, inverse);
            let high = _mm512_madd52hi_epu64(start, y, factor);
            let product = _mm512_madd52hi_epu64(high, multiples, self.splat(MODULUS));
            [_mm512_add_epi64(x, product), _mm512_sub_epi64(x, product)]
        }
    }

    #[inline(always)]
    fn small_butterfly(self, x: __m512i, y: __m512i, a: i64, b: i64) -> [__m512i; 2] {
        // SAFETY: `self` shows that the features are there.
        unsafe {
            let x = _mm512_mul_epi32(x, self.splat(b as u64));
            let y = _mm512_mul_epi32(y, self.splat(a as u64));
            [_mm512_add_epi64(x, y), _mm512_sub_epi64(x, y)]
        }
    }

    #[inline(always)]
    fn start(self, x: __m512i, y: __m512i) -> [__m512i; 2] {
        [self.lift(x, BIAS), self.lift(y, 1)]
    }

    /// Takes off q for each 2^50 in `y`. There is at least one, and q is less, so something is left.
    #[inline(always)]
    fn narrow(self, y: __m512i) -> __m512i {
        let minus_q = self.splat(MODULUS.wrapping_neg() & WORD_MASK);
        // SAFETY: `self` shows that the features are there.
        unsafe { _mm512_madd52lo_epu64(y, _mm512_srli_epi64::<MODULUS_BITS>(y), minus_q) }
    }

    #[inline(always)]
    fn narrow_ahead(self, x: __m512i) -> __m512i {
        self.lift(self.narrow(x), 1)
    }

    #[inline(always)]
    fn no_products(self) -> [__m512i; 2] {
        [self.splat(0); 2]
    }

    #[inline(always)]
    fn add_product(self, [low, high]: [__m512i; 2], x: __m512i, prepared: u64) -> [__m512i; 2] {
        let factor = self.splat(prepared);
        // SAFETY: `self` shows that the features are there.
        unsafe { [_mm512_madd52lo_epu64(low, x, factor), _mm512_madd52hi_epu64(high, x, factor)] }
    }

    #[inline(always)]
    fn add_to_sums(self, [low, high]: [__m512i; 2], sums: &mut [i64]) {
        let (zero, inverse) = (self.splat(0), self.splat(MODULUS_INVERSE & WORD_MASK));
        // SAFETY: `self` shows that the features are there.
        let total = unsafe {
            let multiples = _mm512_madd52lo_epu64(zero, low, inverse);
            let excess = _mm512_madd52hi_epu64(zero, multiples, self.splat(MODULUS));
            let high = _mm512_add_epi64(high, _mm512_srli_epi64::<WORD_BITS>(low));
            _mm512_sub_epi64(_mm512_add_epi64(self.read(sums), high), excess)
        };
        self.write(total, sums);
    }
}
