//! Retrieval from a subnet: Goldberg's scheme over GF(2^8), with rows cut into stripes.
//!
//! For each stripe of each row, the client picks a random polynomial and sends every member its
//! value at that member's point. A member answers with the sum of stripes times values. Byte by
//! byte the answers lie on one polynomial, whose values at the stripes' points are the wanted row.
//!
//! Members are numbered from 0, in any order that the client keeps from query to reconstruction.

mod candidate;
mod field;
mod kernel;
mod miner;
mod reconstruct;
mod share;
mod spool;
mod subnet;
mod sums;
mod suspects;

pub use kernel::Kernel;
pub use miner::Query;
pub use reconstruct::{ReconstructError, Verdict, reconstruct};
pub use share::queries;
pub use subnet::{Stripes, Subnet, SubnetError};

use crate::Layout;

/// The exact length of the query to one member.
pub fn query_len(layout: &Layout, stripes: Stripes) -> usize {
    layout.rows() * stripes.count()
}

/// The exact length of one member's answer, which is that of a stripe.
pub fn answer_len(layout: &Layout, stripes: Stripes) -> u64 {
    stripes.len(layout.width())
}
