//! Polynomials on the wire: coefficients of a fixed number of bits, least significant bit first.

use super::{
    kernel::Polys,
    params::{DEGREE, LANES, MODULUS_BITS, Poly, poly_bytes},
};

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

/// As [`write`], for all lanes at once. Each goes `stride` bytes after the last, while `out` lasts.
pub fn write_lanes<const BITS: u32>(polys: &Polys, out: &mut [u8], stride: usize) {
    let mut words = Vec::with_capacity(poly_bytes(BITS) / size_of::<u64>());
    let (mut pending, mut count) = ([0; LANES], 0);
    for i in 0..DEGREE {
        let kept = polys.entry(i).map(|coefficient| coefficient as u64 >> (MODULUS_BITS - BITS));
        pending.iter_mut().zip(kept).for_each(|(pending, kept)| *pending |= kept << count);
        count += BITS;
        if count >= u64::BITS {
            words.push(pending);
            count -= u64::BITS;
            pending = kept.map(|kept| kept >> (BITS - count));
        }
    }
    for (lane, out) in (0..LANES).zip(out.chunks_mut(stride)) {
        for (out, words) in out.as_chunks_mut().0.iter_mut().zip(&words) {
            *out = words[lane].to_le_bytes();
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
