//! What our scans are held against. Each takes a file as a row, and runs at the best of its settings.

pub mod fhe;
pub mod isal;
pub mod xor;
