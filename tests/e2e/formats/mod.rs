//! What earlier releases have written still opens, and what later ones write is left alone.

mod edges;
mod fixtures;
mod messages;
mod newer;
mod stored;

pub use fixtures::unpack;
