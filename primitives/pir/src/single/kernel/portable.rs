//! One lane at a time in 64-bit words, for any processor.
//!
//! Values start below 2q and grow by 2q a layer, so they stay far below 2^64.

use super::{Arithmetic, Kernel, transform};
use crate::single::{
    field::{self, Factor, MODULUS_INVERSE},
    ntt::TWIDDLES,
    params::MODULUS,
};

pub const KERNEL: Kernel = Kernel {
    name: "portable",
    prepare: Portable::prepare,
    accumulate: |sums, terms| transform::accumulate(Portable, sums, terms),
};

#[derive(Clone, Copy)]
struct Portable;

impl Arithmetic for Portable {
    const WIDTH: usize = 1;
    type Vector = u64;
    type Twiddle = Factor;

    /// Montgomery's reduction divides by 2^64, so the entry is multiplied by it first.
    fn prepare(entry: u64) -> u64 {
        field::reduce(u128::from(entry) << 64)
    }

    #[inline(always)]
    fn load(self, bytes: &[u8]) -> u64 {
        MODULUS.wrapping_add_signed(i16::from_le_bytes([bytes[0], bytes[1]]).into())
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
    fn add_product(self, sums: &mut [i64], x: u64, prepared: u64) {
        let product = u128::from(x) * u128::from(prepared);
        let multiple = u128::from((product as u64).wrapping_mul(MODULUS_INVERSE)) * MODULUS as u128;
        sums[0] = sums[0].wrapping_add((product >> 64) as i64 - (multiple >> 64) as i64);
    }
}
