//! Someone who runs a miner by hand.

use super::{Network, Process, RUNTIME, Run, binary};
use pir_dsn_chain::{Account, Key};
use pir_dsn_types::Record;
use serde_json::Value;
use std::fs::File;
use std::path::PathBuf;
use std::process::Command;

pub struct Operator<'a> {
    network: &'a Network,
    secret: String,
    pub account: Account,
    /// Where `dev` keeps the folder of this miner, if it is one of its own.
    pub dir: PathBuf,
}

impl<'a> Operator<'a> {
    /// The operator of `//Miner//number`.
    pub fn new(network: &'a Network, number: u8) -> Self {
        let secret = format!("//Miner//{number}");
        let account = Key::parse(&secret).unwrap().account();
        Self { network, secret, account, dir: network.path(&format!("home/dev/miner-{number}")) }
    }

    /// Runs the miner, which adds to its [`log`](Self::log).
    pub fn start(&self, flags: &[&str]) -> Process {
        let mut run = self.command(&["run", "--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]);
        let log = File::options().create(true).append(true).open(self.dir.with_extension("log"));
        Process::start(run.arg(&self.dir).args(flags).stderr(log.unwrap())).0
    }

    pub fn run(&self, args: &[&str]) -> Run {
        Run(self.command(args).output().unwrap())
    }

    /// The status that a command leaves, which must succeed.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        self.run(&[args, &["--json"]].concat()).lines().remove(0)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.dir.with_extension("log")).unwrap()
    }

    pub fn record(&self) -> Record {
        let block = self.network.block();
        RUNTIME.block_on(block.miner(self.account)).unwrap().unwrap().record
    }

    /// How many files are in one of the miner's folders.
    pub fn count(&self, folder: &str) -> usize {
        self.dir.join(folder).read_dir().unwrap().count()
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = binary("pir-dsn-miner");
        command.args(["--rpc", self.network.rpc(), "--key", &self.secret]).args(args);
        command
    }
}
