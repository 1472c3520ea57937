//! The accumulator: a Merkle forest that gives every file of a store the lowest free index.
//!
//! A forest of `m` trees has one tree of each height below `m`. They lie largest first, and their
//! leaves are numbered from 1:
//!
//! ```text
//!      height 2       height 1   height 0
//!     /        \       /    \        |
//!   1   2    3   4    5      6       7
//! ```
//!
//! When every leaf is taken, the next file joins all trees into one and becomes its last leaf, so
//! no file ever changes its index.
//!
//! - [`Accumulator`] is the verifier. It holds the roots alone and checks a [`Proof`] with
//!   O(log n) hashes. It runs in the chain's runtime.
//! - [`Prover`] holds every leaf. Its [`Draft`] makes the proofs.
//! - [`Rebuild`] checks all leaves against the roots, as they stream past.
//! - [`Hasher`] lets the runtime bring the host's SHA-256; everyone else uses [`Sha256`].

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod accumulator;
mod entry;
mod node;
mod proof;
#[cfg(feature = "std")]
mod prover;
mod rebuild;
#[cfg(feature = "std")]
mod subtree;

pub use accumulator::{Accumulator, MAX_TREES};
pub use entry::{Entry, Fid, Index};
pub use node::{Hash, Hasher, Node, Sha256};
pub use proof::{Error, Proof};
#[cfg(feature = "std")]
pub use prover::{Draft, Prover};
pub use rebuild::{Mismatch, Rebuild};
