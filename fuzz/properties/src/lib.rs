//! What must hold of each parser, whatever bytes it is given.
//!
//! `tests/seeded.rs` tries each of [`PARSERS`] on a fixed series of damaged examples, and
//! `scripts/fuzz` hands it to libFuzzer.
//!
//! Parsers that are private to the core or the SDK are compiled here from their own source files.
//! That keeps them private, and keeps the light client and libp2p out of the fuzzer's build.

#![allow(dead_code, reason = "the borrowed modules do more than parse")]

#[path = "../../../client/core/src/envelope.rs"]
mod envelope;
#[path = "../../../client/sdk/src/folder/mod.rs"]
#[allow(unused_imports)]
mod folder;
#[path = "../../../client/core/src/label.rs"]
mod label;
#[path = "../../../client/core/src/link.rs"]
mod link;

mod stand_ins;

use stand_ins::Error;

/// A parser, with its properties.
pub struct Parser {
    /// The name of its file in `src/parsers`.
    pub name: &'static str,
    /// Inputs that it accepts.
    pub examples: fn() -> Vec<Vec<u8>>,
    /// Panics if a property fails for this input, and says whether it was accepted.
    pub check: fn(&[u8]) -> bool,
}

macro_rules! parsers {
    ($($name:ident),*) => {
        /// All of them.
        pub const PARSERS: &[Parser] = &[$(Parser {
            name: stringify!($name),
            examples: parsers::$name::examples,
            check: parsers::$name::check,
        }),*];
    };
}

parsers!(accumulator, agreement, envelope, folder, label, link, possession, query, sizes, wire);

mod parsers {
    pub mod accumulator;
    pub mod agreement;
    pub mod envelope;
    pub mod folder;
    pub mod label;
    pub mod link;
    pub mod possession;
    pub mod query;
    pub mod sizes;
    pub mod wire;
}
