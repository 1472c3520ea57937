//! The pallets' parameters.

pub(crate) mod consensus;
mod money;
mod storage;
mod system;
