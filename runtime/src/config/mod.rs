//! The pallets' parameters.

mod accounts;
pub(crate) mod consensus;
pub(crate) mod governance;
mod money;
mod reports;
mod storage;
pub(crate) mod system;
