use std::array::from_fn;

use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::single::{
    field, ntt,
    params::{GROUP_BYTES, LANES, MAX_ROWS, MODULUS},
};

fn kernels() -> Vec<Kernel> {
    let mut kernels = Kernel::available();
    #[cfg(target_arch = "x86_64")]
    kernels.push(ifma::model::KERNEL);
    kernels
}

/// One lane of a group, transformed by the scalar code.
fn plain_transform(bytes: &[u8], lane: usize) -> Poly {
    let byte = |index: usize| bytes.get(index).copied().unwrap_or(0);
    let mut block = from_fn(|i| {
        let at = 2 * (i * LANES + lane);
        field::from_signed(i16::from_le_bytes([byte(at), byte(at + 1)]).into())
    });
    ntt::forward(&mut block);
    block
}

fn residues(polys: &Polys, lane: usize) -> Poly {
    from_fn(|i| polys.entry(i)[lane].rem_euclid(MODULUS as i64) as u64)
}

fn assert_kernels_match_plain(rows: &[(Vec<u8>, [Poly; 2])]) {
    let expected: [[Poly; 2]; LANES] = from_fn(|lane| {
        let mut sums = [[0; DEGREE]; 2];
        for (bytes, ciphertext) in rows {
            let block = plain_transform(bytes, lane);
            for (sum, factor) in sums.iter_mut().zip(ciphertext) {
                *sum = from_fn(|i| field::add(sum[i], field::mul(block[i], factor[i])));
            }
        }
        sums
    });
    for kernel in kernels() {
        let prepared: Vec<_> = rows.iter().map(|(_, [a, b])| kernel.prepare(a, b)).collect();
        let swapped: Vec<_> = rows.iter().map(|(_, [a, b])| kernel.prepare(b, a)).collect();
        let terms: Vec<_> = rows.iter().map(|(bytes, _)| &bytes[..]).enumerate().collect();
        let (mut first, mut second) = (Sums::zero(), Sums::zero());
        let targets = &mut [(&prepared[..], &mut first), (&swapped[..], &mut second)];
        kernel.accumulate(&terms, targets, &mut Work::new());
        for (lane, expected) in expected.iter().enumerate() {
            assert!(
                [residues(&first.mask, lane), residues(&first.body, lane)] == *expected,
                "{}",
                kernel.name()
            );
            assert!(
                [residues(&second.body, lane), residues(&second.mask, lane)] == *expected,
                "{}",
                kernel.name()
            );
        }
    }
}

#[test]
fn every_kernel_matches_the_plain_product_on_whole_and_short_groups() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let rows = [GROUP_BYTES, GROUP_BYTES - 1, 1, 17, GROUP_BYTES, 0, 4097].map(|len| {
        let bytes = (0..len).map(|_| rng.r#gen()).collect();
        (bytes, from_fn(|_| from_fn(|_| rng.gen_range(0..MODULUS))))
    });
    assert_kernels_match_plain(&rows);
}

#[test]
fn every_kernel_matches_the_plain_product_on_extreme_values() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let entries = [0, 1, MODULUS / 2, MODULUS / 2 + 1, MODULUS - 1];
    let alphabets: [&[i16]; 5] = [&[i16::MIN], &[i16::MAX], &[-1], &[0], &[i16::MIN, i16::MAX]];
    let rows: Vec<_> = (0..64)
        .map(|row| {
            let words = alphabets[row.min(4)];
            let bytes = (0..GROUP_BYTES / 2).flat_map(|_| words.choose(rng).unwrap().to_le_bytes());
            (bytes.collect(), from_fn(|_| from_fn(|_| *entries.choose(rng).unwrap())))
        })
        .collect();
    assert_kernels_match_plain(&rows);
}

#[test]
fn one_row_adds_less_than_the_modulus_so_sums_cannot_overflow() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let bytes: Vec<u8> = (0..GROUP_BYTES).map(|_| rng.r#gen()).collect();
    let [mask, body] = from_fn(|_| from_fn(|_| rng.gen_range(0..MODULUS)));
    for kernel in kernels() {
        let mut sums = Sums::zero();
        let ciphertexts = [kernel.prepare(&mask, &body)];
        kernel.accumulate(&[(0, &bytes)], &mut [(&ciphertexts, &mut sums)], &mut Work::new());
        let mut all = sums.mask.0.iter().chain(&*sums.body.0).flat_map(|lanes| lanes.0);
        assert!(all.all(|sum| sum.unsigned_abs() < MODULUS), "{}", kernel.name());
    }
}

#[test]
fn every_kernel_inverts_as_the_plain_code_does_even_the_largest_sums() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let (q, most) = (MODULUS as i64, (MAX_ROWS + 16) as i64 * MODULUS as i64);
    let mut sums = Polys::zero();
    for i in 0..DEGREE {
        let edge = *[0, -1, q / 2, q, -q, most, -most].choose(rng).unwrap();
        let random = rng.gen_range(-most..most);
        *sums.entry_mut(i) = [0, -1, q, most, -most, i as i64 % 2 * (q - 1), edge, random];
    }
    for kernel in kernels() {
        let mut inverted = Polys(sums.0.clone());
        kernel.invert(&mut inverted, &kernel.scales());
        for lane in 0..LANES {
            let mut expected = residues(&sums, lane);
            ntt::inverse(&mut expected);
            assert!(inverted.lane(lane) == expected, "{}, lane {lane}", kernel.name());
        }
    }
}
