//! What a client reads from the chain, and how that can fail.
//!
//! The crate does no I/O. `pir-dsn-chain` fills these types in and re-exports them, and
//! `pir-dsn-core` works with them on any target.

mod amount;
mod error;
mod records;

pub use amount::{Amount, AmountError};
pub use error::{Error, KeyError};
pub use records::{Balance, Member, Miner, Store};

/// An account. It prints and parses as an SS58 address.
pub type Account = subxt_utils_accountid32::AccountId32;
