//! A deterministic simulation of one store: real replicas, a model chain, a faulty network and
//! lying members. One seed gives one run.

mod audit;
mod chain;
mod forgery;
mod liar;
mod member;
mod network;
mod ring;
mod shell;
mod storm;
mod world;

pub use chain::{Snapshot, WINDOW, file};
pub use forgery::Forgery;
pub use liar::Tactic;
pub use member::{Delivery, key};
pub use storm::{Fault, storm};
pub use world::World;

use std::time::Duration;

pub type Rng = rand_chacha::ChaCha8Rng;

pub const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

pub const fn secs(count: u64) -> Duration {
    Duration::from_secs(count)
}
