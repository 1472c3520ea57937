//! A connection to the chain is gone, and not just going, when `close` returns.

use crate::harness::{Network, RUNTIME, eventually};
use pir_dsn_chain::Chain;
use rustix::process::Signal;
use serde_json::Value;
use std::fs;
use std::path::PathBuf;

/// A connection that only winds down in the background can still win a single race.
const ROUNDS: usize = 3;

#[test]
fn closing_the_last_handle_leaves_no_socket_to_the_node() {
    let network = Network::with_one_miner();
    let spec = fs::read_to_string(network.spec()).unwrap();
    let parsed: Value = serde_json::from_str(&spec).unwrap();
    let boot_node = parsed["bootNodes"][0].as_str().unwrap();
    let peer_port = boot_node.split('/').skip_while(|part| *part != "tcp").nth(1).unwrap();
    let rpc_port = network.rpc().rsplit(':').next().unwrap();

    let light = || RUNTIME.block_on(Chain::light(&spec)).unwrap();
    let rpc = || RUNTIME.block_on(Chain::rpc(network.rpc())).unwrap();
    check_closing(&network, light, peer_port.parse().unwrap());
    check_closing(&network, rpc, rpc_port.parse().unwrap());
}

fn check_closing(network: &Network, connect: impl Fn() -> Chain, port: u16) {
    for _ in 0..ROUNDS {
        assert_eq!(sockets_left_by_closing(connect(), port), 0);
    }

    let chain = connect();
    let block = RUNTIME.block_on(chain.finalized()).unwrap();
    assert_ne!(sockets_left_by_closing(chain.clone(), port), 0, "a clone is a handle");
    assert_ne!(sockets_left_by_closing(chain, port), 0, "a block is a handle");
    let last = RUNTIME.block_on(block.next()).unwrap().chain().clone();
    drop(block);

    network.signal_validator(0, Signal::STOP);
    let left = sockets_left_by_closing(last, port);
    network.signal_validator(0, Signal::CONT);
    assert_eq!(left, 0, "a frozen node held the connection open");

    drop(connect());
    eventually("a dropped connection ends too", || sockets_to(port).is_empty());
}

/// The sockets are found beforehand, so that the check leaves them no time to close by themselves.
fn sockets_left_by_closing(chain: Chain, port: u16) -> usize {
    let mut sockets = Vec::new();
    eventually("the connection has a socket", || {
        sockets = sockets_to(port);
        !sockets.is_empty()
    });
    RUNTIME.block_on(chain.close());
    sockets.iter().filter(|socket| socket.is_open()).count()
}

struct Socket {
    /// Its link in `/proc/self/fd`.
    descriptor: PathBuf,
    /// What that points to, such as `socket:[1234]`.
    name: PathBuf,
}

impl Socket {
    fn is_open(&self) -> bool {
        self.descriptor.read_link().is_ok_and(|name| name == self.name)
    }
}

/// This process's sockets whose far end is `port`. Those of other tests go to other ports.
fn sockets_to(port: u16) -> Vec<Socket> {
    const FAR_END: usize = 2;
    const INODE: usize = 9;
    let table = fs::read_to_string("/proc/self/net/tcp").unwrap();
    let names: Vec<PathBuf> = table
        .lines()
        .map(|line| Vec::from_iter(line.split_whitespace()))
        .filter(|columns| columns[FAR_END].ends_with(&format!(":{port:04X}")))
        .map(|columns| format!("socket:[{}]", columns[INODE]).into())
        .collect();
    let open = fs::read_dir("/proc/self/fd").unwrap().filter_map(|entry| {
        let descriptor = entry.ok()?.path();
        Some(Socket { name: descriptor.read_link().ok()?, descriptor })
    });
    open.filter(|socket| names.contains(&socket.name)).collect()
}
