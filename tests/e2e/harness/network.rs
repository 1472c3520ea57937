//! `pir-dsn dev` and its children.

use super::{Miner, Process, RUNTIME, User, binary, free_port, process::kill};
use pir_dsn_chain::{Block, Chain};
use rustix::process::{Pid, Signal, kill_process, test_kill_process};
use serde_json::{Value, json};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub struct Network {
    // Declared first, so that it is stopped before its folder goes.
    dev: Process,
    ready: Value,
    dir: TempDir,
}

impl Network {
    /// With an hour's audit period, so that no audit or scrub comes between a test's steps.
    pub fn start(args: &[&str]) -> Self {
        Self::with_genesis(json!({ "audit": { "period": 3600 } }), args)
    }

    /// With `patch` merged into the genesis of `dev`.
    pub fn with_genesis(patch: Value, args: &[&str]) -> Self {
        let dir = TempDir::new().unwrap();
        let genesis = dir.path().join("genesis.json");
        std::fs::write(&genesis, patch.to_string()).unwrap();
        let args = [args, &["--genesis", genesis.to_str().unwrap()]].concat();
        let (dev, ready) = dev(dir.path(), &args);
        Self { dev, ready, dir }
    }

    /// On the genesis and the runtime that release 1's node gives for `--chain dev`.
    pub fn of_release_1() -> Self {
        let dir = TempDir::new().unwrap();
        crate::formats::unpack("dev-spec.tar.gz", &dir.path().join("home/dev"));
        let (dev, ready) = dev(dir.path(), &["--no-shelves"]);
        Self { dev, ready, dir }
    }

    /// Store 1 alone.
    pub fn with_one_miner() -> Self {
        Self::start(&["--subnet", "0"])
    }

    /// Stops it as a user would, and checks that nothing is left running.
    pub fn stop(&mut self, signal: Signal) {
        assert!(self.dev.stop(signal).success());
        let children = ["validators", "miners"].map(|kind| self.ready[kind].as_array().unwrap());
        for child in children.into_iter().flatten() {
            assert!(test_kill_process(pid(child)).is_err(), "{child} outlived dev");
        }
    }

    pub fn resume(&mut self) {
        (self.dev, self.ready) = dev(self.dir.path(), &[]);
    }

    pub fn rpc(&self) -> &str {
        self.ready["rpc"].as_str().unwrap()
    }

    /// The RPC address of any validator, from 0.
    pub fn rpc_of(&self, validator: usize) -> String {
        self.ready["validators"][validator]["rpc"].as_str().unwrap().into()
    }

    pub fn spec(&self) -> PathBuf {
        self.ready["chain_spec"].as_str().unwrap().into()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    /// The latest finalized block, straight from a validator.
    pub fn block(&self) -> Block {
        RUNTIME.block_on(async { Chain::rpc(self.rpc()).await?.finalized().await }).unwrap()
    }

    /// The user of the home that `dev` runs in, with no flags at all.
    pub fn alice(&self) -> User {
        User::new(self.path("home"), self.path("alice's files"), Vec::new())
    }

    /// Someone with `key` and a home of their own, called `name`.
    pub fn user(&self, name: &str, key: &str) -> User {
        self.user_of(&self.spec(), name, key)
    }

    /// Someone with a new home, called `name`, who has only the chain spec.
    pub fn keyless_user(&self, name: &str) -> User {
        let flags = ["--chain", self.spec().to_str().unwrap()].map(String::from);
        User::new(self.path(name), self.path(&format!("{name}'s files")), flags.into())
    }

    pub fn user_of(&self, spec: &Path, name: &str, key: &str) -> User {
        let flags = ["--chain", spec.to_str().unwrap(), "--key", key].map(String::from);
        User::new(self.path(name), self.path(&format!("{name}'s files")), flags.into())
    }

    /// The miners of `store`, by seat.
    pub fn miners(&self, store: u32) -> Vec<Miner> {
        let miners = (1..).zip(self.ready["miners"].as_array().unwrap());
        miners
            .filter(|(_, miner)| miner["store"] == store)
            .map(|(number, miner)| Miner {
                account: miner["account"].as_str().unwrap().into(),
                dir: miner["dir"].as_str().unwrap().into(),
                secret: format!("//Miner//{number}"),
                pid: pid(miner),
            })
            .collect()
    }

    pub fn kill_validator(&self, number: usize) {
        kill(pid(&self.ready["validators"][number]));
    }

    /// Kills every validator at once, and returns the commands that start them again.
    pub fn stop_validators(&self) -> Vec<Command> {
        let pids = Vec::from_iter(self.ready["validators"].as_array().unwrap().iter().map(pid));
        let commands = Vec::from_iter((1..).zip(&pids).map(|(number, pid)| {
            let line = std::fs::read_to_string(format!("/proc/{}/cmdline", pid.as_raw_pid()));
            let log = self.path(&format!("home/dev/validator-{number}.log"));
            let mut node = binary("pir-dsn-node");
            node.args(line.unwrap().split_terminator('\0').skip(1));
            node.stderr(File::options().append(true).open(log).unwrap());
            node
        }));
        pids.iter().for_each(|pid| kill_process(*pid, Signal::STOP).unwrap());
        pids.into_iter().for_each(kill);
        commands
    }

    pub fn signal_validator(&self, number: usize, signal: Signal) {
        kill_process(pid(&self.ready["validators"][number]), signal).unwrap();
    }

    /// Starts one more node, and returns it with its RPC address.
    pub fn add_node(&self, flags: &[&str]) -> (Process, String) {
        let (mut node, port) = (binary("pir-dsn-node"), free_port());
        node.arg("--chain").arg(self.spec()).arg("--base-path").arg(self.path(&port.to_string()));
        node.args(["--rpc-port", &port.to_string(), "--listen-addr", "/ip4/127.0.0.1/tcp/0"]);
        node.args(["--no-mdns", "--no-telemetry", "--no-prometheus"]).args(flags);
        node.stderr(File::create(self.path(&format!("home/dev/node-{port}.log"))).unwrap());
        (Process(node.spawn().unwrap()), format!("ws://127.0.0.1:{port}"))
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.dir.disable_cleanup(true);
            eprintln!("the network's logs are kept in {:?}", self.path("home/dev"));
        }
    }
}

fn dev(dir: &Path, args: &[&str]) -> (Process, Value) {
    let mut command = binary("pir-dsn");
    command.args(["dev", "--json", "--home"]).arg(dir.join("home")).args(args);
    let (dev, line) = Process::start(&mut command);
    (dev, serde_json::from_str(&line).unwrap())
}

fn pid(child: &Value) -> Pid {
    Pid::from_raw(child["pid"].as_i64().unwrap() as i32).unwrap()
}
