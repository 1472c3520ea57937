//! The machine's limit: the XOR of all rows, which reads every byte and multiplies nothing.

#![allow(unsafe_code)]

use std::{array::from_fn, rc::Rc};

use rayon::prelude::*;

use crate::{
    race::{Race, check, time},
    store::Memory,
};

pub const NAME: &str = "xor";

/// Adds the rows, from a column on, to a tile of the sum.
type AddRows = fn(&mut [u8], &[Vec<u8>], usize);

pub fn enter<'a>(race: &mut Race<'a>, store: Memory<'a>) {
    let mut plain = vec![0; store.file_bytes()];
    for file in store.0 {
        plain.iter_mut().zip(file).for_each(|(sum, byte)| *sum ^= byte);
    }
    let plain = Rc::new(plain);

    let loops = [(2, widest::<2>()), (4, widest::<4>()), (8, widest::<8>()), (12, widest::<12>())];
    for (streams, add_rows) in loops {
        for tile in [128 << 10, 512 << 10] {
            let plain = plain.clone();
            let setting = format!("{streams} rows at a time, tiles of {} KiB", tile >> 10);
            race.enter(NAME, &setting, store.bytes(), move |pool| {
                let mut padded = vec![1; store.file_bytes() + 63];
                let skip = padded.as_ptr().addr().wrapping_neg() % 64;
                let sum = &mut padded[skip..][..store.file_bytes()];
                let add = |(index, sum): (usize, &mut [u8])| {
                    sum.fill(0);
                    add_rows(sum, store.0, index * tile);
                };
                let ((), time) =
                    pool.install(|| time(|| sum.par_chunks_mut(tile).enumerate().for_each(add)));
                check(sum, &plain).map(|()| time)
            });
        }
    }
}

/// The loop over `N` rows at a time, compiled for the widest vectors that this processor has.
fn widest<const N: usize>() -> AddRows {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512bw")]
        fn avx512<const N: usize>(sum: &mut [u8], rows: &[Vec<u8>], column: usize) {
            add_rows::<N>(sum, rows, column);
        }
        #[target_feature(enable = "avx2")]
        fn avx2<const N: usize>(sum: &mut [u8], rows: &[Vec<u8>], column: usize) {
            add_rows::<N>(sum, rows, column);
        }
        if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw") {
            // SAFETY: both features were just detected.
            return |sum, rows, column| unsafe { avx512::<N>(sum, rows, column) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the feature was just detected.
            return |sum, rows, column| unsafe { avx2::<N>(sum, rows, column) };
        }
    }
    add_rows::<N>
}

#[inline(always)]
fn add_rows<const N: usize>(sum: &mut [u8], rows: &[Vec<u8>], column: usize) {
    let (batches, rest) = rows.as_chunks::<N>();
    for batch in batches {
        add_batch(sum, from_fn::<_, N, _>(|i| &batch[i][column..]));
    }
    for row in rest {
        add_batch(sum, [&row[column..]]);
    }
}

#[inline(always)]
fn add_batch<const N: usize>(sum: &mut [u8], mut rows: [&[u8]; N]) {
    for row in &mut rows {
        *row = &row[..sum.len()];
    }
    for (i, sum) in sum.iter_mut().enumerate() {
        *sum ^= rows.iter().fold(0, |total, row| total ^ row[i]);
    }
}
