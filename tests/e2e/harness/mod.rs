//! A network of real processes, and ways to use it and to meddle with it.

pub mod hosts;
mod miner;
mod miner_tap;
pub mod money;
mod network;
mod node;
mod node_tap;
mod operator;
mod process;
mod rpc_tap;
pub mod runtime;
mod user;

pub use miner::Miner;
pub use miner_tap::{Meddling, MinerTap, Seen};
pub use network::Network;
pub use node::Node;
pub use node_tap::NodeTap;
pub use operator::Operator;
pub use process::{Process, binary, cap, free_port};
pub use rpc_tap::RpcTap;
pub use user::{Run, User};

use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// For the tests that speak the protocols themselves.
pub static RUNTIME: LazyLock<tokio::runtime::Runtime> =
    LazyLock::new(|| tokio::runtime::Runtime::new().unwrap());

/// `len` bytes that look random, and differ for each `seed`.
pub fn noise(seed: &str, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    blake3::Hasher::new().update(seed.as_bytes()).finalize_xof().fill(&mut bytes);
    bytes
}

/// Waits for `condition`. The limit only keeps a broken build from hanging.
#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(180), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}
