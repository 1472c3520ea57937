//! Retrieval from one miner, under the Ring-LWE assumption.
//!
//! The query holds one ciphertext for each row: of 1 for the wanted row, and of 0 for the others.
//! The miner cuts every row into blocks, reads each block as a polynomial, and sums block times
//! ciphertext over the rows. Each sum encrypts one block of the wanted row. Before it is sent it
//! loses its low bits, and for wide rows four sums are switched onto one shared mask.

mod bits;
mod client;
mod field;
mod kernel;
mod miner;
#[cfg(test)]
mod noise;
mod ntt;
mod pack;
mod params;
mod sample;

pub use client::{DecodeError, Secret, query};
pub use kernel::Kernel;
pub use miner::Query;
pub use params::MAX_ROWS;
pub(crate) use params::{POLY_BYTES as QUERY_BYTES_PER_ROW, traffic};

use crate::{Layout, QueryError};
use params::Shape;

/// The exact length of a query, or an error if the layout has more than [`MAX_ROWS`] rows.
pub fn query_len(layout: &Layout) -> Result<usize, QueryError> {
    Ok(Shape::of(layout)?.query_len())
}

/// The bytes that a parsed [`Query`] takes: 32 KiB a row, and the keys for packing.
///
/// While it is being parsed, its [`query_len`] bytes are in memory too.
pub fn query_memory(layout: &Layout) -> Result<usize, QueryError> {
    Ok(Shape::of(layout)?.query_memory())
}

/// The exact length of an answer.
pub fn answer_len(layout: &Layout) -> u64 {
    params::Packing::for_width(layout.width()).answer_len(layout.width())
}
