//! The random polynomials of a query. The secret ones are sampled in constant time.

use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha20Rng;
use zeroize::Zeroizing;

use super::{
    field, ntt,
    params::{DEGREE, ERROR_FLIPS, MODULUS, MODULUS_BITS, Poly, SEED_BYTES},
};

/// A transformed polynomial that is wiped when dropped.
pub type SecretPoly = Zeroizing<Poly>;

/// The `index`-th public mask of a query. It is uniform, so it counts as already transformed.
pub fn mask(seed: &[u8; SEED_BYTES], index: usize) -> Poly {
    let mut stream = ChaCha20Rng::from_seed(*seed);
    stream.set_stream(index as u64);
    std::array::from_fn(|_| {
        loop {
            let candidate = stream.next_u64() & ((1 << MODULUS_BITS) - 1);
            if candidate < MODULUS {
                break candidate;
            }
        }
    })
}

/// A key, with coefficients uniform in {-1, 0, 1}.
pub fn key(rng: &mut dyn RngCore) -> SecretPoly {
    small(rng, ternary)
}

/// An error, with coefficients from the centred binomial distribution.
pub fn error(rng: &mut dyn RngCore) -> SecretPoly {
    small(rng, binomial)
}

fn ternary(random: u64) -> i64 {
    ((u128::from(random) * 3) >> 64) as i64 - 1
}

fn binomial(random: u64) -> i64 {
    let heads = |flips: u64| i64::from((flips & ((1 << ERROR_FLIPS) - 1)).count_ones());
    heads(random) - heads(random >> ERROR_FLIPS)
}

fn small(rng: &mut dyn RngCore, distribution: impl Fn(u64) -> i64) -> SecretPoly {
    let mut random = Zeroizing::new([0; DEGREE * size_of::<u64>()]);
    rng.fill_bytes(&mut random[..]);
    let mut poly = Zeroizing::new([0; DEGREE]);
    for (coefficient, &word) in poly.iter_mut().zip(random.as_chunks().0) {
        *coefficient = field::from_signed(distribution(u64::from_le_bytes(word)));
    }
    ntt::forward(&mut poly);
    poly
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: usize = 50;

    fn coefficients(sample: fn(&mut dyn RngCore) -> SecretPoly) -> Vec<f64> {
        let mut rng = ChaCha20Rng::seed_from_u64(1);
        let one = |_| {
            let mut poly = sample(&mut rng);
            ntt::inverse(&mut poly);
            poly.map(|coefficient| field::centred(coefficient) as f64)
        };
        (0..SAMPLES).flat_map(one).collect()
    }

    fn mean(values: &[f64], of: impl Fn(f64) -> f64) -> f64 {
        values.iter().map(|&value| of(value)).sum::<f64>() / values.len() as f64
    }

    #[test]
    fn keys_are_uniformly_ternary() {
        let keys = coefficients(key);
        for value in [-1.0, 0.0, 1.0] {
            assert!((mean(&keys, |c| f64::from(c == value)) - 1.0 / 3.0).abs() < 0.01);
        }
    }

    #[test]
    fn errors_are_centred_and_as_wide_as_the_security_tables_assume() {
        let errors = coefficients(error);
        assert!(mean(&errors, |e| e).abs() < 0.05);
        assert!((3.2..3.3).contains(&mean(&errors, |e| e * e).sqrt()));
    }

    #[test]
    fn no_two_ciphertexts_share_a_mask() {
        assert!(mask(&[0; 32], 0) != mask(&[0; 32], 1));
        assert!(mask(&[0; 32], 0) != mask(&[1; 32], 0));
    }
}
