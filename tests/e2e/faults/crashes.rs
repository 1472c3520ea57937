//! Programs that are killed at each of their durable writes in turn.

use crate::harness::{Network, Process, Run, User, binary, free_port, noise};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Duration;

/// Each has a miner of its own, so that several points are tried at once.
const OWNERS: [&str; 6] = ["//Alice", "//Bob", "//Charlie", "//Dave", "//Eve", "//Ferdie"];

/// A lone miner, which has no one to copy a lost file from.
struct Victim<'a> {
    network: &'a Network,
    key: String,
    port: u16,
    dir: PathBuf,
    fuse: PathBuf,
}

#[test]
fn a_miner_killed_at_any_durable_write_loses_nothing() {
    let network = Network::with_one_miner();
    let (next, is_past_the_last) = (AtomicU32::new(0), AtomicBool::new(false));
    let crashes: u32 = std::thread::scope(|scope| {
        let threads = Vec::from_iter((2..).zip(OWNERS).map(|(number, owner)| {
            let (network, next, is_past_the_last) = (&network, &next, &is_past_the_last);
            scope.spawn(move || {
                let (victim, user) =
                    (Victim::new(network, number), network.user(&owner[2..], owner));
                let mut miner = victim.start().unwrap();
                let formed = Run(victim.command(&["form", "--json"]).output().unwrap()).lines();
                let store = formed[0]["store"]["store"].to_string();
                let before = user.put("before", &[40_000], &["--store", &store]).remove(0);
                user.get(&before, &[]);

                let mut crashes = 0;
                while !is_past_the_last.load(Ordering::Relaxed) {
                    let point = next.fetch_add(1, Ordering::Relaxed);
                    victim.arm(point);
                    victim.live_a_life(&mut miner, &user, &store, &format!("file-{point}"));
                    match std::fs::remove_file(&victim.fuse) {
                        Ok(()) => is_past_the_last.store(true, Ordering::Relaxed),
                        Err(_) => crashes += 1,
                    }
                }
                victim.revive(&mut miner);
                // A write after the last command can still blow the fuse, or put it back.
                drop(miner);
                drop(std::fs::remove_file(&victim.fuse));
                let _miner = victim.start().expect("it starts again");
                user.get(&before, &[]);
                assert_eq!(user.catalogue(&store), [(1, before["fid"].clone())]);
                crashes
            })
        }));
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });

    let victim = Victim::new(&network, 8);
    drop(victim.start());
    let at_first_start = (0..).take_while(|&point| {
        std::fs::remove_dir_all(&victim.dir).unwrap();
        victim.arm(point);
        victim.start().is_none() && {
            victim.start().expect("it starts after a crash");
            true
        }
    });
    let at_first_start = at_first_start.count();
    println!("killed at {crashes} points of a file's life, and {at_first_start} of a first start");
    assert!(crashes >= 10 && at_first_start >= 4, "the fail points were not in force");
}

#[test]
fn a_client_killed_at_any_durable_write_of_a_new_home_can_use_it() {
    let network = Network::with_one_miner();
    let fuse = network.path("fuse");
    let crashes = (0..).take_while(|point: &u32| {
        let flags = ["--rpc", network.rpc(), "--key", "//Bob"].map(String::from).into();
        let bob = User::new(network.path(&format!("home-{point}")), network.path("files"), flags);
        std::fs::write(&fuse, point.to_string()).unwrap();
        let killed = with_fail_points(&mut bob.command(&["ls"]), &fuse).output().unwrap();
        assert!(bob.json(&["ls"]).is_empty());
        killed.status.code().is_none()
    });
    let crashes = crashes.count();
    println!("killed at {crashes} points");
    assert!(crashes >= 4, "the fail points were not in force");
}

fn with_fail_points<'a>(command: &'a mut Command, fuse: &Path) -> &'a mut Command {
    let library = binary("examples/libfailpoints.so");
    command.env("FAIL_POINTS", fuse).env("LD_PRELOAD", library.get_program())
}

impl<'a> Victim<'a> {
    fn new(network: &'a Network, number: u32) -> Self {
        let port = free_port();
        let [dir, fuse] = ["victim", "fuse"].map(|name| network.path(&format!("{name}-{number}")));
        Self { network, key: format!("//Miner//{number}"), port, dir, fuse }
    }

    fn arm(&self, point: u32) {
        std::fs::write(&self.fuse, point.to_string()).unwrap();
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = binary("pir-dsn-miner");
        command.args(["--rpc", self.network.rpc(), "--key", &self.key]).args(args);
        command
    }

    /// `None` if it ends before it is ready.
    fn start(&self) -> Option<Process> {
        let listen = format!("/ip4/127.0.0.1/tcp/{}", self.port);
        let mut run = self.command(&["run", "--token-price", "1000", "--listen", &listen, "--dir"]);
        with_fail_points(&mut run, &self.fuse).arg(&self.dir).env("PIR_DSN_LOG", "error");
        let mut miner = Process(run.stdout(Stdio::piped()).spawn().unwrap());
        BufReader::new(miner.0.stdout.as_mut().unwrap()).lines().next().map(|_| miner)
    }

    fn revive(&self, miner: &mut Process) {
        if let Some(status) = miner.0.try_wait().unwrap() {
            assert_eq!(status.code(), None, "it ended by itself");
            *miner = self.start().expect("it starts after a crash");
        }
    }

    /// A file is stored, fetched for a token and removed. One command may fail, and is run again.
    fn live_a_life(&self, miner: &mut Process, user: &User, store: &str, name: &str) {
        user.write(name, &noise(name, 40_000));
        let mut failures = 0;
        let mut finish = |args: &[&str]| loop {
            let run = std::thread::scope(|scope| {
                let command = scope.spawn(|| user.run(args));
                while !command.is_finished() {
                    self.revive(miner);
                    std::thread::sleep(Duration::from_millis(50));
                }
                self.revive(miner);
                command.join().unwrap()
            });
            if run.0.status.success() || failures == 1 {
                return run.stdout();
            }
            failures += 1;
        };
        finish(&["put", name, "--store", store]);
        assert!(finish(&["get", name, "-o", "-"]) == user.read(name));
        finish(&["rm", name]);
    }
}
