//! GF(2^8) modulo x^8 + x^4 + x^3 + x + 1, the field of AES and of the GFNI instructions.

/// The product with x.
#[inline(always)]
pub const fn double(a: u8) -> u8 {
    (a << 1) ^ ((a as i8 >> 7) as u8 & 0x1b)
}

pub const fn mul(mut a: u8, mut b: u8) -> u8 {
    let mut product = 0;
    while b != 0 {
        product ^= a * (b & 1);
        (a, b) = (double(a), b >> 1);
    }
    product
}

/// The inverse of a non-zero element, as a^254.
pub fn invert(a: u8) -> u8 {
    let (mut square, mut power) = (a, 1);
    for _ in 1..8 {
        square = mul(square, square);
        power = mul(power, square);
    }
    power
}

pub fn dot(a: &[u8], b: &[u8]) -> u8 {
    a.iter().zip(b).fold(0, |sum, (&a, &b)| sum ^ mul(a, b))
}

/// Lagrange's weights: they take a polynomial's values at distinct `points` to its value `at`.
pub fn weights(points: &[u8], at: u8) -> Vec<u8> {
    let weight = |&point: &u8| {
        let others = points.iter().filter(|&&other| other != point);
        let (above, below) = others.fold((1, 1), |(above, below), &other| {
            (mul(above, at ^ other), mul(below, point ^ other))
        });
        mul(above, invert(below))
    };
    points.iter().map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_field_is_that_of_aes() {
        assert_eq!(mul(0x57, 0x83), 0xc1);
    }

    #[test]
    fn every_non_zero_element_has_its_inverse() {
        assert!((1..=255).all(|a| mul(a, invert(a)) == 1));
    }

    #[test]
    fn weights_evaluate_a_polynomial_anywhere() {
        let polynomial = |x| mul(mul(7, x) ^ 200, x) ^ 33;
        let points = [1, 2, 255];
        for at in 0..=255 {
            assert_eq!(dot(&weights(&points, at), &points.map(polynomial)), polynomial(at));
        }
    }
}
