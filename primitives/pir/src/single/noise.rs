//! The noise bound of `docs/pir.md`, computed from the parameters and held against measurement.

use std::{array::from_fn, f64::consts::LOG2_E, io, slice};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    Query, bits, field,
    kernel::Work,
    miner::{self, TILE_BYTES},
    ntt,
    params::*,
    query,
};
use crate::{Cover, Layout, Source, cover::MAX_COVER, source::Rows};

fn two_to(exponent: u32) -> f64 {
    f64::from(exponent).exp2()
}

/// The variance proxies of the terms that come from the errors, then of those from the keys.
fn variance(rows: usize, packing: Packing) -> (f64, f64) {
    let error = f64::from(ERROR_FLIPS) / 2.0;
    let key = 2.0 / 3.0;
    // A product with a polynomial whose coefficients have at most this many bits and a sign.
    let times = |bits: u32| DEGREE as f64 * two_to(bits - 1).powi(2);

    let scan = error * times(i16::BITS) * rows as f64;
    let mask_rounding = key * times(MODULUS_BITS - MASK_BITS);
    match packing {
        Packing::Unpacked => (scan, mask_rounding),
        Packing::Packed => (
            scan + error * times(DIGIT_BITS) * (PACK * DIGITS) as f64,
            mask_rounding + key * times(DROPPED_BITS),
        ),
    }
}

/// What the body's rounding and the gap between q and 2^50 leave of half a step.
fn room() -> f64 {
    two_to(SCALE_BITS - 1) - two_to(MODULUS_BITS - BODY_BITS - 1) - two_to(14)
}

#[test]
fn the_largest_retrieval_fails_less_than_once_in_two_to_the_seventy() {
    let (from_errors, from_keys) = variance(MAX_ROWS, Packing::Packed);
    let per_coefficient = 1.0 - room().powi(2) / (2.0 * (from_errors + from_keys)) * LOG2_E;
    let per_retrieval = per_coefficient + (MAX_COVER as f64 / 2.0).log2();
    assert!(per_retrieval < -70.0, "2^{per_retrieval}");
}

/// Groups of the largest words. Lanes 0 to 2 are regular; in the others the signs are random.
struct Extreme(Vec<u8>);

impl Extreme {
    fn new(rng: &mut impl Rng) -> Self {
        let word = |index: usize| {
            let lowest = match index % LANES {
                0 => true,
                1 => false,
                2 => (index / LANES).is_multiple_of(2),
                _ => rng.r#gen(),
            };
            if lowest { i16::MIN } else { i16::MAX }.to_le_bytes()
        };
        Self((0..GROUP_BYTES).flat_map(word).collect())
    }

    /// Every group of a file is the same, and each file starts at another entry.
    fn group(&self, file: usize) -> &[u8] {
        &self.0[file % DEGREE * 2 * LANES..][..GROUP_BYTES]
    }
}

impl Source for Extreme {
    fn read<'a>(&'a self, file: usize, _: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        Ok(&self.group(file)[..scratch.len()])
    }
}

/// The noise of each lane with everything in it but the body's rounding, which would drown the rest.
fn measure(rows: usize, packing: Packing) -> Vec<[f64; DEGREE]> {
    let rng = &mut ChaCha8Rng::seed_from_u64(rows as u64);
    // The last tile is one group, and only that one is scanned.
    let tile = if packing == Packing::Packed { 3 } else { 0 };
    let width = tile * TILE_BYTES as u64 + GROUP_BYTES as u64;
    assert_eq!(Packing::for_width(width), packing);
    let layout = Layout::new(vec![width; rows], Cover(width)).unwrap();
    let source = Extreme::new(rng);

    let wanted = rows - 1;
    let (bytes, secret) = query(&layout, wanted, rng).unwrap();
    let query = Query::parse(&layout, &bytes).unwrap();
    let groups = miner::sum(
        slice::from_ref(&query),
        Rows { layout: &layout, source: &source },
        tile,
        0..rows,
    )
    .unwrap()
    .remove(0);

    let words = source.group(wanted).as_chunks().0;
    let mut lanes = Vec::new();
    let packs = query.packer.pack(groups, &mut Work::new()).remove(0);
    let mut sent = Vec::new();
    packs.write(&mut sent);
    for (pack, sent) in sent.chunks_exact(sent.len() / packs.count).enumerate() {
        let mut mask = bits::read(&sent[..poly_bytes(MASK_BITS)], MASK_BITS);
        ntt::forward(&mut mask);
        for (bodies, key) in packs.bodies.iter().zip(&secret.keys) {
            let body = bodies.lane(pack);
            let mut product = from_fn(|i| field::mul(mask[i], key[i]));
            ntt::inverse(&mut product);
            let lane = lanes.len();
            lanes.push(from_fn(|i| {
                let word = i16::from_le_bytes(words[i * LANES + lane]);
                let message = field::mul(field::from_signed(word.into()), 1 << SCALE_BITS);
                field::centred(field::sub(field::add(body[i], product[i]), message)) as f64
            }));
        }
    }
    lanes
}

#[test]
fn measured_noise_on_extreme_bytes_is_what_the_bound_says() {
    for (rows, packing) in
        [(1, Packing::Packed), (300, Packing::Unpacked), (MAX_ROWS, Packing::Packed)]
    {
        let lanes = measure(rows, packing);
        let (from_errors, from_keys) = variance(rows, packing);

        let peak = lanes.as_flattened().iter().fold(0.0, |peak, noise| noise.abs().max(peak));
        assert!(peak < 5.5 * (from_errors + from_keys).sqrt(), "{rows} rows: 2^{}", peak.log2());

        // Regular lanes have too few independent values to estimate a variance from. The bound
        // takes every rounding error at its largest; a uniform one has a third of that square.
        let random = lanes[3..].as_flattened();
        let measured = random.iter().map(|noise| noise * noise).sum::<f64>() / random.len() as f64;
        let ratio = measured / (from_errors + from_keys / 3.0);
        assert!((0.9..1.1).contains(&ratio), "{rows} rows: {ratio} of the expected variance");
    }
}
