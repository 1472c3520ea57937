//! Arithmetic modulo q. Whatever the client applies to secrets has no branch and no division.

use super::params::{MODULUS, MODULUS_BITS};

/// Takes a value below 2q to below q.
#[inline(always)]
pub const fn trim(x: u64) -> u64 {
    from_signed(x as i64 - MODULUS as i64)
}

/// The residue of a value in -q..q.
#[inline(always)]
pub const fn from_signed(x: i64) -> u64 {
    (x + ((x >> 63) & MODULUS as i64)) as u64
}

/// The representative of a residue that is nearest to zero.
#[inline(always)]
pub const fn centred(x: u64) -> i64 {
    // The top bit of the sum says whether x is above q/2. A comparison would compile to a branch.
    let above = (x + ((1 << MODULUS_BITS) - 1 - MODULUS / 2)) >> MODULUS_BITS;
    x as i64 - (above * MODULUS) as i64
}

/// The residue of a value below 2^114.
#[inline(always)]
pub const fn reduce(x: u128) -> u64 {
    const LOW: u64 = (1 << MODULUS_BITS) - 1;
    /// What 2^50 is modulo q.
    const FOLD: u64 = (1 << MODULUS_BITS) - MODULUS;
    let x = (x >> MODULUS_BITS) as u64 as u128 * FOLD as u128 + (x as u64 & LOW) as u128;
    trim((x >> MODULUS_BITS) as u64 * FOLD + (x as u64 & LOW))
}

/// The residue of any signed word, by steps that a compiler can vectorise.
#[inline(always)]
pub const fn reduce_signed(x: i64) -> u64 {
    // Taking off q for each 2^50 leaves a value within 2^27 of the range 0..2^50.
    let multiples = (x >> MODULUS_BITS) as i32 as i64;
    let fold = (1 << MODULUS_BITS) - MODULUS as i64;
    trim(from_signed((x & ((1 << MODULUS_BITS) - 1)) + multiples * fold))
}

#[inline(always)]
pub const fn add(x: u64, y: u64) -> u64 {
    trim(x + y)
}

#[inline(always)]
pub const fn sub(x: u64, y: u64) -> u64 {
    from_signed(x as i64 - y as i64)
}

#[inline(always)]
pub const fn mul(x: u64, y: u64) -> u64 {
    reduce(x as u128 * y as u128)
}

/// For public values only.
pub const fn pow(mut base: u64, mut exponent: u64) -> u64 {
    let mut power = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = mul(power, base);
        }
        base = mul(base, base);
        exponent >>= 1;
    }
    power
}

/// For public values only.
pub const fn invert(x: u64) -> u64 {
    pow(x, MODULUS - 2)
}

/// The inverse of q modulo 2^64, for Montgomery's reduction.
pub const MODULUS_INVERSE: u64 = {
    // Each of Newton's steps doubles the number of right bits.
    let mut inverse = 1u64;
    while MODULUS.wrapping_mul(inverse) != 1 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(MODULUS.wrapping_mul(inverse)));
    }
    inverse
};

/// A fixed factor, with the quotient that Shoup's multiplication needs.
#[derive(Clone, Copy)]
pub struct Factor {
    pub value: u64,
    /// ⌊value · 2^64 / q⌋.
    pub quotient: u64,
}

impl Factor {
    pub const fn new(value: u64) -> Self {
        Self { value, quotient: (((value as u128) << 64) / MODULUS as u128) as u64 }
    }

    /// The product with any `x`, as a value below 2q.
    #[inline(always)]
    pub const fn times(self, x: u64) -> u64 {
        let multiples = ((x as u128 * self.quotient as u128) >> 64) as u64;
        x.wrapping_mul(self.value).wrapping_sub(multiples.wrapping_mul(MODULUS))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_modulus_is_prime() {
        // Miller and Rabin's test, which these bases make exact below 3.8·10^18.
        let twos = (MODULUS - 1).trailing_zeros();
        for base in [2, 3, 5, 7, 11, 13, 17, 19, 23] {
            let odd_power = pow(base, (MODULUS - 1) >> twos);
            assert!(odd_power == 1 || (0..twos).any(|i| pow(odd_power, 1 << i) == MODULUS - 1));
        }
    }

    #[test]
    fn reduction_matches_division_at_the_edges() {
        let q = u128::from(MODULUS);
        for edge in [1, q, 1 << 50, 2 * q, 1 << 64, (q - 1) * (q - 1), q << 63, (1 << 114) - 2] {
            for x in edge - 1..=edge + 1 {
                assert_eq!(u128::from(reduce(x)), x % q);
            }
        }
    }

    #[test]
    fn centring_turns_at_half_the_modulus() {
        let half = (MODULUS / 2) as i64;
        assert_eq!(
            [0, MODULUS / 2, MODULUS / 2 + 1, MODULUS - 1].map(centred),
            [0, half, -half, -1]
        );
    }

    #[test]
    fn signed_reduction_matches_division_at_the_edges() {
        let q = MODULUS as i64;
        for edge in [0, q, 1 << 50, 2 * q, 4096 * q, 1 << 62, i64::MAX - 1] {
            for x in (edge - 1..=edge + 1).flat_map(|x| [x, -x]) {
                assert_eq!(reduce_signed(x) as i64, x.rem_euclid(q));
            }
        }
    }
}
