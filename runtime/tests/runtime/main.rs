//! The assembled runtime.

mod chain;
mod genesis;
mod limits;
mod metadata;
mod store;
mod transactions;
