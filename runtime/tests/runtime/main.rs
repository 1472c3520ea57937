//! The assembled runtime.

mod audit;
mod block_space;
mod chain;
mod deletions;
mod fair_audits;
mod fixture;
mod genesis;
mod histories;
mod interface;
mod limits;
mod metadata;
mod notices;
mod queries;
mod repair;
mod retrieval;
mod room;
mod seat_invariants;
mod session_keys;
mod shelves;
mod store;
mod successors;
mod terms;
mod transactions;
mod validators;
mod world;
