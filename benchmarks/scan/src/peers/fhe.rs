//! The first dimension of the SealPIR example in the `fhe` crate, at that example's parameters.
//!
//! Only `dot_product_scalar` is timed: the rows are transformed and the query expanded beforehand,
//! and the sums are not switched down. Transformed rows take ten times the room, so the scan is of
//! the first columns of every row.

use std::sync::Arc;

use fhe::bfv::{
    BfvParametersBuilder, Ciphertext, Encoding, Plaintext, SecretKey, dot_product_scalar,
};
use fhe_traits::{FheDecoder, FheDecrypter, FheEncoder, FheEncrypter};
use fhe_util::{transcode_from_bytes, transcode_to_bytes};
use rayon::prelude::*;

use crate::{
    Result,
    race::{Race, check, time},
    store::Memory,
};

pub const NAME: &str = "fhe";
const AS_IN_EXAMPLE: &str = "fhe, all rows in one call";

const DEGREE: usize = 4096;
const PLAINTEXT_MODULUS: u64 = 2_056_193;
const MODULI_BITS: [usize; 3] = [36, 36, 37];
/// The example scans with the last modulus dropped.
const LEVEL: usize = 1;
const WORD_BITS: usize = PLAINTEXT_MODULUS.ilog2() as usize;
const BLOCK_BYTES: usize = DEGREE * WORD_BITS / 8;
/// The stored bytes to scan. Transformed, they are still far more than any cache holds.
const SAMPLE_BYTES: usize = 100_000_000;

struct Prepared {
    key: SecretKey,
    query: Vec<Ciphertext>,
    /// For each block position, that block of every row.
    columns: Vec<Vec<Plaintext>>,
}

pub fn enter<'a>(race: &mut Race<'a>, store: Memory<'a>) -> Result<()> {
    let rows = store.0.len();
    let len = store.file_bytes().min((SAMPLE_BYTES / rows).next_multiple_of(2 * BLOCK_BYTES));
    let wanted = rows / 2;
    let prepared = Arc::new(Prepared::new(store, len, wanted)?);

    // With fewer rows to a call, their ciphertexts stay in the cache from one column to the next.
    // The example passes all rows, so that is also shown by itself.
    for (name, batch) in [(NAME, 32), (NAME, 64), (NAME, rows), (AS_IN_EXAMPLE, rows)] {
        let prepared = prepared.clone();
        let setting =
            format!("{batch} rows a call, first {len} bytes of each, already transformed");
        race.enter(name, &setting, rows * len, move |pool| {
            let (sums, time) = pool.install(|| time(|| prepared.scan(batch)));
            check(&prepared.decode(&sums?)?[..len], &store.0[wanted][..len]).map(|()| time)
        });
    }
    Ok(())
}

impl Prepared {
    fn new(store: Memory, len: usize, wanted: usize) -> Result<Self> {
        let parameters = BfvParametersBuilder::new()
            .set_degree(DEGREE)
            .set_plaintext_modulus(PLAINTEXT_MODULUS)
            .set_moduli_sizes(&MODULI_BITS)
            .build_arc()?;
        let encode = |words: &[u64]| {
            Plaintext::try_encode(words, Encoding::poly_at_level(LEVEL), &parameters)
        };
        let rng = &mut fhe_rand::rng();
        let key = SecretKey::random(&parameters, rng);
        let query = (0..store.0.len())
            .map(|row| key.try_encrypt(&encode(&[u64::from(row == wanted)])?, rng))
            .collect::<fhe::Result<_>>()?;

        let column = |index: usize| {
            let block = index * BLOCK_BYTES..len.min((index + 1) * BLOCK_BYTES);
            let words =
                store.0.iter().map(|row| transcode_from_bytes(&row[block.clone()], WORD_BITS));
            words.map(|words| encode(&words)).collect()
        };
        let columns = (0..len.div_ceil(BLOCK_BYTES))
            .into_par_iter()
            .map(column)
            .collect::<fhe::Result<_>>()?;
        Ok(Self { key, query, columns })
    }

    fn scan(&self, batch: usize) -> fhe::Result<Vec<Ciphertext>> {
        let mut sums = Vec::new();
        for (index, query) in self.query.chunks(batch).enumerate() {
            let dot = |column: &Vec<Plaintext>| {
                dot_product_scalar(query.iter(), column[index * batch..][..query.len()].iter())
            };
            let parts = self.columns.par_iter().map(dot).collect::<fhe::Result<Vec<_>>>()?;
            if sums.is_empty() {
                sums = parts;
            } else {
                sums.par_iter_mut().zip(&parts).for_each(|(sum, part)| *sum += part);
            }
        }
        Ok(sums)
    }

    fn decode(&self, sums: &[Ciphertext]) -> fhe::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for sum in sums {
            let block = self.key.try_decrypt(sum)?;
            let words = Vec::<u64>::try_decode(&block, Encoding::poly_at_level(LEVEL))?;
            bytes.extend(transcode_to_bytes(&words, WORD_BITS));
        }
        Ok(bytes)
    }
}
