//! One lane at a time in 64-bit words, for any processor.
//!
//! Values start below 2q and grow by 2q a layer, so they stay far below 2^64.

use super::{Arithmetic, Kernel, inverse, transform};
use crate::single::{
    field::{self, Factor, MODULUS_INVERSE},
    ntt::TWIDDLES,
    params::MODULUS,
};

pub const KERNEL: Kernel = Kernel {
    name: "portable",
    prepare: Portable::prepare,
    accumulate: |terms, targets, work| transform::accumulate(Portable, terms, targets, work),
    invert: |polys, scales| inverse::invert(Portable, polys, scales),
};

#[derive(Clone, Copy)]
struct Portable;

impl Arithmetic for Portable {
    const WIDTH: usize = 1;
    type Vector = u64;
    type Twiddle = Factor;
    type Products = u128;

    /// Montgomery's reduction divides by 2^64, so the entry is multiplied by it first.
    fn prepare(entry: u64) -> u64 {
        field::reduce(u128::from(entry) << 64)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> u64 {
        i16::from_le_bytes([bytes[0], bytes[1]]) as u64
    }

    #[inline(always)]
    fn import(self, residues: &[i64]) -> u64 {
        self.read(residues)
    }

    #[inline(always)]
    fn read(self, words: &[i64]) -> u64 {
        words[0] as u64
    }

    #[inline(always)]
    fn write(self, x: u64, words: &mut [i64]) {
        words[0] = x as i64;
    }

    #[inline(always)]
    fn twiddle(self, node: usize) -> Factor {
        TWIDDLES[node]
    }

    #[inline(always)]
    fn butterfly(self, x: u64, y: u64, w: Factor) -> [u64; 2] {
        let product = w.times(y);
        [x.wrapping_add(product), x.wrapping_add(2 * MODULUS).wrapping_sub(product)]
    }

    #[inline(always)]
    fn small_butterfly(self, x: u64, y: u64, a: i64, b: i64) -> [u64; 2] {
        let (x, y) = (b * x as i64, a * y as i64);
        [MODULUS.wrapping_add_signed(x + y), MODULUS.wrapping_add_signed(x - y)]
    }

    #[inline(always)]
    fn no_products(self) -> u128 {
        0
    }

    #[inline(always)]
    fn add_product(self, products: u128, x: u64, prepared: u64) -> u128 {
        products.wrapping_add(u128::from(x) * u128::from(prepared))
    }

    #[inline(always)]
    fn add_to_sums(self, products: u128, sums: &mut [i64]) {
        let multiple =
            u128::from((products as u64).wrapping_mul(MODULUS_INVERSE)) * MODULUS as u128;
        sums[0] = sums[0].wrapping_add((products >> 64) as i64 - (multiple >> 64) as i64);
    }
}
