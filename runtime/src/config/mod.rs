//! The pallets' parameters.

pub(crate) mod consensus;
mod money;
mod reports;
mod storage;
mod system;
