//! Validators and miners, each on a host of its own.

use crate::harness::money::{self, Books};
use crate::harness::{Process, RUNTIME, Run, User, binary, eventually, hosts};
use pir_dsn_chain::{Block, Chain};
use pir_dsn_wire::Identity;
use rustix::process::{Pid, Signal, kill_process};
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;
use tempfile::{NamedTempFile, TempDir};

pub struct Cluster {
    pub validators: Vec<Service>,
    pub miners: Vec<Miner>,
    dir: TempDir,
}

/// A program that can be killed and started again.
pub struct Service {
    pub name: String,
    pub host: usize,
    command: Mutex<Command>,
    process: Mutex<Option<Process>>,
}

pub struct Miner {
    pub service: Service,
    pub store: u32,
    /// A small file system of its own.
    pub disk: PathBuf,
}

impl Cluster {
    /// With one store for each of `stores`, of so many members.
    pub fn start(validators: usize, stores: &[usize]) -> Self {
        let (dir, miners) = (TempDir::new().unwrap(), Vec::new());
        let mut cluster = Self { validators: Vec::new(), miners, dir };
        cluster.write_spec(validators);
        for (host, name) in (1..=validators).zip(["alice", "bob", "charlie", "dave"]) {
            let mut node = binary("pir-dsn-node");
            node.arg("--chain")
                .arg(cluster.path("spec.json"))
                .arg("--base-path")
                .arg(cluster.path(name));
            node.args([&format!("--{name}"), "--node-key", &format!("{host:02x}").repeat(32)]);
            node.args(["--listen-addr", &format!("/ip4/{}/tcp/30333", hosts::address(host))]);
            node.args(["--unsafe-rpc-external", "--rpc-cors", "all", "--state-pruning", "archive"]);
            node.args(["--no-mdns", "--no-telemetry", "--no-prometheus"]);
            cluster.validators.push(cluster.service(format!("validator-{host}"), host, &node));
        }
        for host in 1..=validators {
            let is_up = async || Chain::rpc(&rpc(host)).await?.finalized_from(1).await;
            eventually("the chain finalizes", || RUNTIME.block_on(is_up()).is_ok());
        }
        (1..).zip(stores).for_each(|(store, &members)| cluster.add_store(store, members));
        cluster
    }

    pub fn user(&self, key: &str) -> User {
        let (name, spec) = (key.trim_matches('/'), self.path("spec.json"));
        let flags = ["--chain", spec.to_str().unwrap(), "--key", key].map(String::from);
        User::new(self.path(&format!("{name}'s home")), self.path(name), flags.into())
    }

    pub fn books(&self) -> Books {
        Books::audit(&rpc(1), &self.block())
    }

    fn block(&self) -> Block {
        RUNTIME.block_on(async { Chain::rpc(&rpc(1)).await?.finalized().await }).unwrap()
    }

    pub fn services(&self) -> impl Iterator<Item = &Service> {
        self.validators.iter().chain(self.miners.iter().map(|miner| &miner.service))
    }

    pub fn log(&self, service: &Service) -> String {
        fs::read_to_string(self.path(&format!("{}.log", service.name))).unwrap()
    }

    pub fn assert_running(&self) {
        self.services().for_each(Service::assert_running);
    }

    fn write_spec(&self, validators: usize) {
        let mut export = binary("pir-dsn-node");
        export.args(["export-chain-spec", "--raw", "--chain", &format!("dev:{validators}")]);
        let mut spec: serde_json::Value =
            serde_json::from_slice(&Run(export.output().unwrap()).stdout()).unwrap();
        let boot = |host: usize| {
            let peer = Identity::from_seed([host as u8; 32]).peer_id();
            format!("/ip4/{}/tcp/30333/p2p/{peer}", hosts::address(host))
        };
        spec["bootNodes"] = (1..=validators).map(boot).collect();
        fs::write(self.path("spec.json"), spec.to_string()).unwrap();
    }

    fn add_store(&mut self, store: u32, members: usize) {
        let numbers = Vec::from_iter((self.miners.len() + 1..).take(members));
        let nodes = self.validators.len();
        let miner = |number: usize, args: &[&str]| {
            let mut command = binary("pir-dsn-miner");
            let key = format!("//Miner//{number}");
            command.args(["--rpc", &rpc(number % nodes + 1), "--key", &key]).args(args);
            command
        };
        for &number in &numbers {
            let (name, host) = (format!("miner-{number}"), 100 + number);
            let disk = self.path(&name);
            hosts::sh(&format!("mkdir {disk:?} && mount -t tmpfs -o size=160m disk {disk:?}"));
            let listen = format!("/ip4/{}/tcp/30433", hosts::address(host));
            let run = miner(number, &["run", "--listen", &listen, "--dir", disk.to_str().unwrap()]);
            self.miners.push(Miner { service: self.service(name, host, &run), store, disk });
        }
        let account = |number| money::account(&format!("//Miner//{number}"));
        for account in numbers.iter().map(account) {
            eventually("the miner is registered", || {
                let block = self.block();
                RUNTIME.block_on(block.miner(account)).unwrap().is_some()
            });
        }
        let mut form = miner(numbers[0], &["form"]);
        Run(form.args(numbers.iter().map(|it| account(it).to_string())).output().unwrap()).stdout();
        let join =
            |&number: &usize| Run(miner(number, &["join", &store.to_string()]).output().unwrap());
        numbers[1..].iter().for_each(|number| drop(join(number).stdout()));
    }

    fn service(&self, name: String, host: usize, program: &Command) -> Service {
        hosts::add(host);
        let log = File::create(self.path(&format!("{name}.log"))).unwrap();
        let mut command = hosts::on(host, program);
        command.stdout(log.try_clone().unwrap()).stderr(log);
        let service =
            Service { name, host, command: Mutex::new(command), process: Mutex::default() };
        service.start();
        service
    }

    fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.services().for_each(|service| service.signal(Signal::KILL));
        self.miners.iter().for_each(|miner| hosts::sh(&format!("umount --lazy {:?}", miner.disk)));
        if std::thread::panicking() {
            self.dir.disable_cleanup(true);
            eprintln!("the logs are kept in {:?}", self.dir.path());
        }
    }
}

fn rpc(host: usize) -> String {
    format!("ws://{}:9944", hosts::address(host))
}

impl Service {
    pub fn start(&self) {
        *self.process.lock().unwrap() =
            Some(Process(self.command.lock().unwrap().spawn().unwrap()));
    }

    pub fn kill(&self) {
        self.assert_running();
        self.process.lock().unwrap().take().unwrap().stop(Signal::KILL);
    }

    pub fn signal(&self, signal: Signal) {
        if let Some(Process(child)) = self.process.lock().unwrap().as_mut()
            && child.try_wait().unwrap().is_none()
        {
            kill_process(Pid::from_child(child), signal).unwrap();
        }
    }

    fn assert_running(&self) {
        let ended = self.process.lock().unwrap().as_mut().unwrap().0.try_wait().unwrap();
        assert_eq!(ended, None, "{} has ended by itself", self.name);
    }
}

impl Miner {
    pub fn blobs(&self) -> Vec<PathBuf> {
        let files = self.disk.join("blobs").read_dir().unwrap();
        files.map(|file| file.unwrap().path()).collect()
    }

    /// Takes every free byte of its disk, until the file is dropped.
    pub fn fill_disk(&self) -> NamedTempFile {
        let mut filler = NamedTempFile::new_in(&self.disk).unwrap();
        while std::io::Write::write_all(&mut filler, &[1; 1 << 16]).is_ok() {}
        filler
    }
}
