//! The assembled runtime.

mod audit;
mod chain;
mod fixture;
mod genesis;
mod histories;
mod interface;
mod limits;
mod metadata;
mod queries;
mod repair;
mod retrieval;
mod shelves;
mod store;
mod transactions;
mod validators;
mod world;
