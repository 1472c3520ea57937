//! Users who upload, fetch and delete, and run a failed command again.

use super::cluster::Cluster;
use crate::harness::{Run, User, eventually, noise};
use rand::{Rng, SeedableRng, rngs::StdRng, seq::SliceRandom};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Tries at one upload or deletion. Far fewer faults than that can hit it.
const TRIES: usize = 40;

pub struct Client {
    pub user: User,
    key: &'static str,
    /// The command that is running.
    running: Mutex<Option<Pid>>,
}

#[derive(Default)]
pub struct Kept {
    /// What `put` has acknowledged, and `rm` has not been asked to remove.
    pub files: Vec<Value>,
    pub counts: BTreeMap<String, usize>,
}

pub fn stores(file: &Value) -> Vec<u32> {
    file["stores"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["store"].as_u64().unwrap() as u32)
        .collect()
}

impl Client {
    pub fn new(cluster: &Cluster, key: &'static str) -> Self {
        Self { user: cluster.user(key), key, running: Mutex::default() }
    }

    pub fn work(&self, seed: u64, is_over: &AtomicBool) -> Kept {
        let (mut rng, mut kept, mut doubtful) =
            (StdRng::seed_from_u64(seed), Kept::default(), Vec::new());
        for step in (0..).take_while(|_| !is_over.load(Ordering::Relaxed)) {
            match (rng.gen_range(0..10), kept.files.len()) {
                (0..4, _) | (_, 0..2) => self.put(step, &mut rng, &mut kept),
                (4..8, _) => self.get(&kept.files.choose(&mut rng).unwrap().clone(), &mut kept),
                (_, count) => {
                    let file = kept.files.swap_remove(rng.gen_range(0..count));
                    let link = file["link"].as_str().unwrap().to_owned();
                    // "No such file" may be an earlier try's success, or a node that is behind.
                    if self.insist(&["rm", &link], &[0, 3], &mut kept).0.status.code() == Some(3) {
                        doubtful.push(link);
                    }
                }
            }
        }
        doubtful.iter().for_each(|link| drop(self.insist(&["rm", link], &[0, 3], &mut kept)));
        kept
    }

    /// Signals the running command, and lets it go on after `pause`.
    pub fn interrupt(&self, signal: Signal, pause: Duration) {
        let mut hit = None;
        eventually("the client runs a command", || {
            hit = self.running.lock().unwrap().filter(|&pid| kill_process(pid, signal).is_ok());
            hit.is_some()
        });
        std::thread::sleep(pause);
        let _gone = kill_process(hit.unwrap(), Signal::CONT);
    }

    /// Every file comes back from each of its stores, with no member at fault.
    pub fn fetch_and_remove(&self, kept: &Kept) {
        let mut rm = vec!["rm"];
        for file in &kept.files {
            let link = file["link"].as_str().unwrap();
            for store in stores(file) {
                let mut there = file.clone();
                there["link"] =
                    format!("pirdsn://{store}/{}", link.rsplit('/').next().unwrap()).into();
                assert_eq!(self.user.get(&there, &[])["faulty"], json!([]));
            }
            rm.push(link);
        }
        self.user.json(&rm);
    }

    fn put(&self, step: u32, rng: &mut StdRng, kept: &mut Kept) {
        let stores =
            [&["--store=1"][..], &["--store=2"], &["--store=2"], &["--store=1", "--store=2"]];
        let mut args = [&["put", "--json"], *stores.choose(rng).unwrap()].concat();
        let files = Vec::from_iter((0..rng.gen_range(1..=3)).map(|nth| {
            let largest = *[1, 5000, 100_000, 1_500_000].choose(rng).unwrap();
            (format!("{}-{step}-{nth}", self.key.trim_matches('/')), rng.gen_range(0..=largest))
        }));
        for (name, length) in &files {
            self.user.write(name, &noise(name, *length));
            args.push(name);
        }
        let stored = self.insist(&args, &[0], kept).lines();
        assert_eq!(stored.len(), files.len());
        for (mut file, (_, length)) in stored.into_iter().zip(&files) {
            file["length"] = (*length).into();
            kept.files.push(file);
        }
    }

    /// It may fail while there are faults, but never give other bytes.
    fn get(&self, file: &Value, kept: &mut Kept) {
        let run = self.run(&["get", file["link"].as_str().unwrap(), "-o", "-"], kept);
        let original = self.user.read(file["path"].as_str().unwrap());
        assert!(!run.0.status.success() || run.0.stdout == original);
    }

    fn insist(&self, args: &[&str], codes: &[i32], kept: &mut Kept) -> Run {
        let is_done = |run: &Run| run.0.status.code().is_some_and(|code| codes.contains(&code));
        let done = (0..TRIES).map(|_| self.run(args, kept)).find(is_done);
        done.unwrap_or_else(|| panic!("{args:?} keeps failing"))
    }

    fn run(&self, args: &[&str], kept: &mut Kept) -> Run {
        let mut command = self.user.command(args);
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        *self.running.lock().unwrap() = Some(Pid::from_child(&child));
        let run = Run(child.wait_with_output().unwrap());
        *self.running.lock().unwrap() = None;

        let outcome = match run.0.status.code() {
            Some(0) => "done",
            None => "killed",
            Some(code) => {
                assert!(
                    [1, 3, 4].contains(&code) && !run.stderr().contains("panicked"),
                    "{}",
                    run.stderr()
                );
                eprintln!(
                    "{} failed: {}",
                    args[0],
                    run.stderr().lines().last().unwrap_or_default()
                );
                "failed"
            }
        };
        *kept.counts.entry(format!("{} {outcome}", args[0])).or_default() += 1;
        run
    }
}
