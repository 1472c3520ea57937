//! A network of real processes, and ways to use it and to meddle with it.

mod miner_tap;
mod network;
mod node_tap;
mod user;

pub use miner_tap::{Meddling, MinerTap, Seen};
pub use network::{Miner, Network, Process, binary};
pub use node_tap::NodeTap;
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
