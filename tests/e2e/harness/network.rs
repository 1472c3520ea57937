//! `pir-dsn dev` and its children.

use super::{RUNTIME, User, eventually};
use pir_dsn_chain::{Block, Chain, Key};
use pir_dsn_wire::Identity;
use rustix::process::{Pid, Signal, kill_process, test_kill_process};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use tempfile::TempDir;

/// One of the product's programs, as the build has left it beside the tests.
pub fn binary(name: &str) -> Command {
    let path = std::env::current_exe().unwrap().parent().unwrap().with_file_name(name);
    assert!(path.exists(), "{path:?} is not built; run scripts/test");
    let mut command = Command::new(path);
    for variable in
        ["PIR_DSN_HOME", "PIR_DSN_KEY", "PIR_DSN_PASSWORD", "PIR_DSN_RPC", "PIR_DSN_MINER_KEY"]
    {
        command.env_remove(variable);
    }
    command
}

/// A process that is stopped, by its id, however the test ends.
pub struct Process(pub Child);

impl Process {
    /// Starts `command`, and waits for the line that says it is ready.
    pub fn start(command: &mut Command) -> (Self, String) {
        let mut process = Self(command.stdout(Stdio::piped()).spawn().unwrap());
        let line = BufReader::new(process.0.stdout.as_mut().unwrap()).lines().next();
        (process, line.unwrap_or_else(|| panic!("{command:?} ended early")).unwrap())
    }

    pub fn stop(&mut self, signal: Signal) -> ExitStatus {
        if self.0.try_wait().unwrap().is_none() {
            kill_process(Pid::from_child(&self.0), signal).unwrap();
        }
        self.0.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop(Signal::TERM);
    }
}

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
}

impl Drop for Network {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.dir.disable_cleanup(true);
            eprintln!("the network's logs are kept in {:?}", self.path("home/dev"));
        }
    }
}

pub struct Miner {
    pub account: String,
    pub dir: PathBuf,
    pub secret: String,
    pid: Pid,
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
        let mut run = binary("pir-dsn-miner");
        run.args(["run", "--rpc", network.rpc(), "--key", &self.secret]);
        Process::start(run.args(["--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]).arg(&self.dir)).0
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

fn kill(pid: Pid) {
    kill_process(pid, Signal::KILL).unwrap();
    eventually("the process is gone", || test_kill_process(pid).is_err());
}
