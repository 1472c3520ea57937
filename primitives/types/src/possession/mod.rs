//! Proofs that a member still holds its store's files.
//!
//! Each period the chain gives a store a [`Challenge`]. Its seed picks [`SAMPLES`] bytes for each
//! seat, evenly over the files of one version laid end to end. The member answers with a
//! [`Sample`] for each byte: the accumulator path to the file, and the BLAKE3 path from the file's
//! FID to the 1 KiB chunk around the byte.
//!
//! - [`Challenge::check`] is the verifier, and runs in the chain's runtime.
//! - [`Challenge::answer`] is the prover. It reads at most 16 KiB of a file for each sample, and
//!   the rest of the path from the hash tree that [`TreeWriter`] made when the file came.

#[cfg(feature = "std")]
mod answer;
mod challenge;
mod chunk;
#[cfg(feature = "std")]
mod tree;

#[cfg(feature = "std")]
pub use answer::{AnswerError, Files};
pub use challenge::{Challenge, PossessionError, SAMPLES, Sample, Upcoming};
pub use chunk::Chunk;
#[cfg(feature = "std")]
pub use tree::{TreeWriter, tree_len};
