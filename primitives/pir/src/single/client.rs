//! The client's side: a query under a fresh key, whose answer only that key decrypts.
//!
//! A ciphertext is a mask `a` and a body `b`, and `b + a·key` is its message plus a small error.

use std::{
    fmt,
    hint::black_box,
    io::{self, Read, Write},
};

use rand::{CryptoRng, RngCore};
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{
    bits, field, ntt,
    params::{
        BODY_BITS, DEGREE, DIGIT_BITS, DIGITS, DROPPED_BITS, GROUP_BYTES, LANES, MASK_BITS,
        MODULUS_BITS, PACK, Packing, Poly, SCALE_BITS, SEED_BYTES, Shape, poly_bytes,
    },
    sample::{self, SecretPoly},
};
use crate::{Layout, QueryError};

/// The groups that are read at a time, and shared out among threads.
const DECODED_GROUPS: usize = 32;

/// Why an answer could not be decoded. A wrong answer is no such case: it gives a wrong row.
#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    /// The answer broke off.
    #[error("cannot read the whole answer: {0}")]
    Answer(#[source] io::Error),
    /// The row's writer failed.
    #[error("cannot write the decoded row: {0}")]
    Row(#[source] io::Error),
}

/// The keys to the answer of one query. It does not know which row was asked for.
pub struct Secret {
    shape: Shape,
    /// One for each of the blocks that share a mask.
    pub(super) keys: Vec<SecretPoly>,
}

/// Makes the query for one row. Pass the operating system's generator.
pub fn query(
    layout: &Layout,
    row: usize,
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<(Vec<u8>, Secret), QueryError> {
    let shape = Shape::of(layout)?;
    if row >= shape.rows {
        return Err(QueryError::NoSuchRow { row, rows: shape.rows });
    }
    Ok(encrypt_selection(shape, row, rng))
}

fn encrypt_selection(shape: Shape, wanted: usize, rng: &mut dyn RngCore) -> (Vec<u8>, Secret) {
    let mut seed = [0; SEED_BYTES];
    rng.fill_bytes(&mut seed);
    let mut query = Vec::with_capacity(shape.query_len());
    query.extend_from_slice(&seed);

    let key = sample::key(rng);
    for row in 0..shape.rows {
        // Opaque to the optimiser, which could otherwise give the wanted row a path of its own.
        let message = black_box(u64::from(row == wanted)) << SCALE_BITS;
        append_body(&sample::mask(&seed, row), &key, |_| message, rng, &mut query);
    }
    if shape.packing == Packing::Unpacked {
        return (query, Secret { shape, keys: vec![key] });
    }

    let keys: Vec<_> = (0..PACK).map(|_| sample::key(rng)).collect();
    for block in 0..PACK {
        for digit in 0..DIGITS {
            let mask = sample::mask(&seed, shape.rows + block * DIGITS + digit);
            for (target, target_key) in keys.iter().enumerate() {
                let weight =
                    u64::from(target == block) << (DROPPED_BITS + digit as u32 * DIGIT_BITS);
                append_body(&mask, target_key, |i| field::mul(weight, key[i]), rng, &mut query);
            }
        }
    }
    (query, Secret { shape, keys })
}

/// Encrypts the message whose transform has the entries `message(i)`.
fn append_body(
    mask: &Poly,
    key: &Poly,
    message: impl Fn(usize) -> u64,
    rng: &mut dyn RngCore,
    query: &mut Vec<u8>,
) {
    let mut body = sample::error(rng);
    for (i, entry) in body.iter_mut().enumerate() {
        *entry = field::sub(field::add(*entry, message(i)), field::mul(mask[i], key[i]));
    }
    bits::write(&body, MODULUS_BITS, query);
}

impl Secret {
    /// Reads exactly [`answer_len`](super::answer_len) bytes and writes exactly the row's width.
    ///
    /// The work is the same for every row and for every answer, right or wrong. Nothing is checked:
    /// the caller compares the row with the files' hashes. It runs on rayon's current pool.
    pub fn decode(&self, mut answer: impl Read, mut row: impl Write) -> Result<(), DecodeError> {
        self.decode_stream(&mut answer, &mut row)
    }

    fn decode_stream(&self, answer: &mut dyn Read, row: &mut dyn Write) -> Result<(), DecodeError> {
        let (width, group_len) = (self.shape.width, self.shape.packing.group_len());
        let (mut encrypted, mut plain) = (Vec::new(), Vec::new());
        for start in (0..width).step_by(DECODED_GROUPS * GROUP_BYTES) {
            let len = (width - start).min((DECODED_GROUPS * GROUP_BYTES) as u64) as usize;
            encrypted.resize(len.div_ceil(GROUP_BYTES) * group_len, 0);
            plain.resize(len.next_multiple_of(GROUP_BYTES), 0);
            answer.read_exact(&mut encrypted).map_err(DecodeError::Answer)?;
            let groups = encrypted.par_chunks(group_len).zip(plain.par_chunks_mut(GROUP_BYTES));
            groups.for_each(|(encrypted, plain)| self.decode_group(encrypted, plain));
            row.write_all(&plain[..len]).map_err(DecodeError::Row)?;
        }
        row.flush().map_err(DecodeError::Row)
    }

    fn decode_group(&self, encrypted: &[u8], plain: &mut [u8]) {
        let entries = plain.as_chunks_mut::<2>().0.as_chunks_mut::<LANES>().0;
        self.decrypt_group(encrypted, |lane, noisy| {
            for (words, &value) in entries.iter_mut().zip(noisy) {
                let rounded = (value + (1 << (SCALE_BITS - 1))) >> SCALE_BITS;
                words[lane] = (rounded as u16).to_le_bytes();
            }
        });
    }

    /// Hands over each block of a group with its lane, still scaled up and with its noise.
    fn decrypt_group(&self, encrypted: &[u8], mut each: impl FnMut(usize, &Poly)) {
        let pack_len = poly_bytes(MASK_BITS) + self.keys.len() * poly_bytes(BODY_BITS);
        let mut noisy = Zeroizing::new([0; DEGREE]);
        for (pack, bytes) in encrypted.chunks_exact(pack_len).enumerate() {
            let (mask, bodies) = bytes.split_at(poly_bytes(MASK_BITS));
            let mut mask = bits::read(mask, MASK_BITS);
            ntt::forward(&mut mask);
            let bodies = bodies.chunks_exact(poly_bytes(BODY_BITS));
            for (block, (key, body)) in self.keys.iter().zip(bodies).enumerate() {
                for (i, entry) in noisy.iter_mut().enumerate() {
                    *entry = field::mul(mask[i], key[i]);
                }
                ntt::inverse(&mut noisy);
                for (value, &body) in noisy.iter_mut().zip(&bits::read(body, BODY_BITS)) {
                    *value = field::add(*value, body);
                }
                each(pack * self.keys.len() + block, &noisy);
            }
        }
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Secret").field("shape", &self.shape).finish_non_exhaustive()
    }
}
