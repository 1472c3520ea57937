//! A miner that `pir-dsn dev` has started.

use super::{Network, Process, RUNTIME, binary, process::kill};
use pir_dsn_chain::Key;
use pir_dsn_wire::Identity;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use std::path::PathBuf;

pub struct Miner {
    pub account: String,
    pub dir: PathBuf,
    pub secret: String,
    pub pid: Pid,
}

impl Miner {
    pub fn key(&self) -> Key {
        Key::parse(&self.secret).unwrap()
    }

    pub fn identity(&self) -> Identity {
        Identity::from_seed(self.key().secret("pir-dsn 1 peer key"))
    }

    pub fn address(&self, network: &Network) -> String {
        let block = network.block();
        RUNTIME.block_on(block.miner(self.key().account())).unwrap().unwrap().address()
    }

    /// Its copy of the file that `put` reported as `file`.
    pub fn blob(&self, file: &Value) -> PathBuf {
        self.dir.join("blobs").join(file["fid"].as_str().unwrap())
    }

    /// Flips a bit in the middle of its copy. A second call mends it.
    pub fn spoil(&self, file: &Value) {
        let mut bytes = std::fs::read(self.blob(file)).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        std::fs::write(self.blob(file), bytes).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid, signal).unwrap();
    }

    pub fn kill(&self) {
        kill(self.pid);
    }

    /// Starts it again by hand, after [`Self::kill`].
    pub fn revive(&self, network: &Network) -> Process {
        self.revive_at(network.rpc())
    }

    pub fn revive_at(&self, rpc: &str) -> Process {
        let mut run = binary("pir-dsn-miner");
        run.args(["run", "--rpc", rpc, "--key", &self.secret]);
        Process::start(run.args(["--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]).arg(&self.dir)).0
    }
}
