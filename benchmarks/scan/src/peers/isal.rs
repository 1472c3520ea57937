//! Intel's ISA-L, whose `ec_encode_data` is the same weighted sum in another GF(2^8).

#![allow(unsafe_code)]

use std::{ffi::c_int, mem, sync::Arc};

use rand::Rng;
use rayon::prelude::*;

use crate::{
    race::{Race, check, time},
    store::Memory,
};

pub const NAME: &str = "isa-l";

const TILE_BYTES: usize = 128 << 10;
const TABLE_BYTES: usize = 32;

#[link(name = "isal")]
unsafe extern "C" {
    fn ec_init_tables(k: c_int, rows: c_int, factors: *const u8, tables: *mut u8);
    fn ec_encode_data(
        len: c_int,
        k: c_int,
        rows: c_int,
        tables: *const u8,
        sources: *const *const u8,
        outputs: *const *mut u8,
    );
}

pub fn enter<'a>(race: &mut Race<'a>, store: Memory<'a>) {
    // Two sums whose factors differ by 1 in one place differ by that row: two-server PIR.
    let wanted = store.0.len() / 2;
    let mut factors = vec![0; store.0.len()];
    rand::thread_rng().fill(&mut factors[..]);
    let mut other = vec![0; store.file_bytes()];
    scan(store, &factors, 8, &mut other);
    factors[wanted] ^= 1;
    let shared = Arc::new((factors, other));

    for batch in [4, 8, 16, store.0.len()] {
        let shared = shared.clone();
        race.enter(NAME, &format!("{batch} rows a call"), store.bytes(), move |pool| {
            let (factors, other) = &*shared;
            let mut sum = vec![1; store.file_bytes()];
            let ((), time) = pool.install(|| time(|| scan(store, factors, batch, &mut sum)));
            sum.iter_mut().zip(other).for_each(|(sum, other)| *sum ^= other);
            check(&sum, &store.0[wanted]).map(|()| time)
        });
    }
}

/// A call overwrites its output, so the sum so far goes into the next as a source with factor 1.
fn scan(store: Memory, factors: &[u8], batch: usize, out: &mut [u8]) {
    let tables: Vec<_> = factors.chunks(batch).map(|part| tables(&[&[1], part].concat())).collect();
    out.par_chunks_mut(TILE_BYTES).enumerate().for_each(|(tile, out)| {
        let (mut sum, mut next) = (vec![0; out.len()], vec![0; out.len()]);
        for (rows, tables) in store.0.chunks(batch).zip(&tables) {
            let mut sources = vec![&sum[..]];
            sources.extend(rows.iter().map(|row| &row[tile * TILE_BYTES..]));
            encode(tables, &sources, &mut next);
            mem::swap(&mut sum, &mut next);
        }
        out.copy_from_slice(&sum);
    });
}

fn int(value: usize) -> c_int {
    value.try_into().expect("counts and tiles are small")
}

fn tables(factors: &[u8]) -> Vec<u8> {
    let mut tables = vec![0; TABLE_BYTES * factors.len()];
    // SAFETY: for one output, the function reads k factors and writes at most 32 bytes for each.
    unsafe { ec_init_tables(int(factors.len()), 1, factors.as_ptr(), tables.as_mut_ptr()) };
    tables
}

fn encode(tables: &[u8], sources: &[&[u8]], out: &mut [u8]) {
    assert_eq!(tables.len(), TABLE_BYTES * sources.len());
    let pointers: Vec<_> = sources.iter().map(|source| source[..out.len()].as_ptr()).collect();
    let (len, k, outputs) = (int(out.len()), int(sources.len()), [out.as_mut_ptr()]);
    // SAFETY: there are k tables and k sources of `len` bytes, and only `out` is written.
    unsafe { ec_encode_data(len, k, 1, tables.as_ptr(), pointers.as_ptr(), outputs.as_ptr()) };
}
