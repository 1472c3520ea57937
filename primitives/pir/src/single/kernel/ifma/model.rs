//! The IFMA kernel's own source over a model of its instructions, so that any processor tests it.

#[allow(clippy::duplicate_mod, reason = "the same source, over other instructions")]
#[path = "arithmetic.rs"]
mod arithmetic;

use crate::single::kernel::{Arithmetic, Kernel, inverse, transform};
use arithmetic::Ifma;

pub const KERNEL: Kernel = Kernel {
    name: "avx512-ifma, modelled",
    prepare: Ifma::prepare,
    accumulate: |terms, targets, work| transform::accumulate(Ifma, terms, targets, work),
    invert: |polys, scales| inverse::invert(Ifma, polys, scales),
};

/// Each function is `unsafe`, and takes what its namesake in `std::arch` takes.
#[allow(non_camel_case_types)]
mod instructions {
    use std::array::from_fn;

    pub type __m128i = [i16; 8];
    pub type __m512i = [u64; 8];

    const LOW_52: u64 = (1 << 52) - 1;

    fn product(a: u64, b: u64) -> u128 {
        u128::from(a & LOW_52) * u128::from(b & LOW_52)
    }

    pub unsafe fn _mm512_madd52lo_epu64(sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        from_fn(|i| sum[i].wrapping_add(product(a[i], b[i]) as u64 & LOW_52))
    }

    pub unsafe fn _mm512_madd52hi_epu64(sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        from_fn(|i| sum[i].wrapping_add((product(a[i], b[i]) >> 52) as u64))
    }

    pub unsafe fn _mm512_mul_epi32(a: __m512i, b: __m512i) -> __m512i {
        from_fn(|i| (i64::from(a[i] as i32) * i64::from(b[i] as i32)) as u64)
    }

    pub unsafe fn _mm512_add_epi64(a: __m512i, b: __m512i) -> __m512i {
        from_fn(|i| a[i].wrapping_add(b[i]))
    }

    pub unsafe fn _mm512_sub_epi64(a: __m512i, b: __m512i) -> __m512i {
        from_fn(|i| a[i].wrapping_sub(b[i]))
    }

    pub unsafe fn _mm512_srli_epi64<const BITS: u32>(a: __m512i) -> __m512i {
        a.map(|word| word >> BITS)
    }

    pub unsafe fn _mm512_set1_epi64(value: i64) -> __m512i {
        [value as u64; 8]
    }

    pub unsafe fn _mm512_cvtepi16_epi64(words: __m128i) -> __m512i {
        words.map(|word| i64::from(word) as u64)
    }

    pub unsafe fn _mm_loadu_si128(from: *const __m128i) -> __m128i {
        // SAFETY: the caller gives 16 readable bytes, as for the instruction.
        unsafe { from.read_unaligned() }
    }

    pub unsafe fn _mm512_loadu_si512(from: *const __m512i) -> __m512i {
        // SAFETY: the caller gives 64 readable bytes, as for the instruction.
        unsafe { from.read_unaligned() }
    }

    pub unsafe fn _mm512_storeu_si512(to: *mut __m512i, value: __m512i) {
        // SAFETY: the caller gives 64 writable bytes, as for the instruction.
        unsafe { to.write_unaligned(value) }
    }
}
