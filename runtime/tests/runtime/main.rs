//! The assembled runtime.

mod audit;
mod chain;
mod genesis;
mod histories;
mod limits;
mod metadata;
mod repair;
mod retrieval;
mod store;
mod transactions;
mod validators;
mod world;
