//! Polynomials on the wire: coefficients of a fixed number of bits, least significant bit first.

use super::params::{DEGREE, MODULUS_BITS, Poly, poly_bytes};

/// Appends the high `bits` bits of each coefficient.
pub fn write(poly: &Poly, bits: u32, out: &mut Vec<u8>) {
    let (mut pending, mut count) = (0u128, 0);
    for &coefficient in poly {
        pending |= u128::from(coefficient >> (MODULUS_BITS - bits)) << count;
        count += bits;
        if count >= u64::BITS {
            out.extend_from_slice(&(pending as u64).to_le_bytes());
            (pending, count) = (pending >> u64::BITS, count - u64::BITS);
        }
    }
}

/// Undoes [`write`], putting each coefficient in the middle of the range that its bits leave open.
///
/// At the full 50 bits a coefficient may come out above the modulus; the caller has to check.
pub fn read(bytes: &[u8], bits: u32) -> Poly {
    assert_eq!(bytes.len(), poly_bytes(bits));
    let lost = MODULUS_BITS - bits;
    let mut words = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    let (mut pending, mut count) = (0u128, 0);
    let mut poly = [0; DEGREE];
    for coefficient in &mut poly {
        if count < bits {
            pending |= u128::from(words.next().unwrap_or(0)) << count;
            count += u64::BITS;
        }
        *coefficient = ((pending as u64 & ((1 << bits) - 1)) << lost) + (1 << lost) / 2;
        (pending, count) = (pending >> bits, count - bits);
    }
    poly
}
