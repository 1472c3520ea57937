//! Moving bytes into and out of vectors of any width.
#![allow(unsafe_code)]

use std::arch::x86_64::{__m256i, __m512i};

/// A vector of bytes.
///
/// # Safety
///
/// The type must have no padding, and any bytes must be a value of it.
pub unsafe trait Lanes: Copy {
    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        // SAFETY: the read takes the bytes of that slice, and they are a value of the type.
        unsafe { bytes[..size_of::<Self>()].as_ptr().cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        // SAFETY: the write fills the bytes of that slice, and leaves none uninitialised.
        unsafe { bytes[..size_of::<Self>()].as_mut_ptr().cast::<Self>().write_unaligned(self) }
    }
}

// SAFETY: it is 32 plain bytes.
unsafe impl Lanes for __m256i {}

// SAFETY: it is 64 plain bytes.
unsafe impl Lanes for __m512i {}
