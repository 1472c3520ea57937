//! The processes of a network.

use anyhow::{Context, bail, ensure};
use futures::future::{join_all, select_all};
use rustix::process::{Pid, Signal, kill_process};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;
use tokio::process::{Child, ChildStdout, Command};

/// How long one step of starting may take. A busy machine can be very slow.
const STEP_TIMEOUT: Duration = Duration::from_secs(180);

/// How long a child has to stop before it is killed.
const STOP_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Children {
    dir: PathBuf,
    running: Vec<(String, Child)>,
}

impl Children {
    pub fn new(dir: PathBuf) -> Self {
        Self { dir, running: Vec::new() }
    }

    /// The data folder of the child called `name`.
    pub fn folder(&self, name: &str) -> PathBuf {
        self.dir.join(name)
    }

    /// Starts a child that logs to its own file, and returns its pid and standard output.
    pub fn spawn(
        &mut self,
        name: &str,
        command: &mut Command,
    ) -> anyhow::Result<(u32, ChildStdout)> {
        let log = File::options().create(true).append(true).open(self.log(name))?;
        let spawned = command.stdout(Stdio::piped()).stderr(log).spawn();
        let mut child = spawned.with_context(|| not_installed(command))?;
        let started = child.id().zip(child.stdout.take());
        self.running.push((name.into(), child));
        started.with_context(|| format!("{name} ended at once"))
    }

    /// Waits for `step`, unless a child dies or time runs out first.
    pub async fn watch<T>(
        &mut self,
        what: &str,
        step: impl Future<Output = anyhow::Result<T>>,
    ) -> anyhow::Result<T> {
        tokio::select! {
            biased;
            death = self.next_death() => bail!(death),
            done = tokio::time::timeout(STEP_TIMEOUT, step) => {
                done.with_context(|| format!("gave up waiting for {what}; see the logs in {:?}", self.dir))?
            }
        }
    }

    /// Waits until a child ends, and says how. It stays dead.
    pub async fn next_death(&mut self) -> String {
        if self.running.is_empty() {
            return std::future::pending().await;
        }
        let waits = self.running.iter_mut().map(|(_, child)| Box::pin(child.wait()));
        let (status, at, others) = select_all(waits).await;
        drop(others);
        let (name, _) = self.running.remove(at);
        let status = status.map_or_else(|error| error.to_string(), |status| status.to_string());
        format!("{name} has ended ({status}); see {:?}", self.log(&name))
    }

    pub async fn stop(mut self) {
        join_all(self.running.iter_mut().map(|(_, child)| stop(child))).await;
    }

    fn log(&self, name: &str) -> PathBuf {
        self.dir.join(name).with_extension("log")
    }
}

async fn stop(child: &mut Child) {
    if let Some(pid) = child.id().and_then(|pid| Pid::from_raw(pid.try_into().ok()?)) {
        // A frozen child must run again to act on the first signal. Both fail only if it is gone.
        let _ = (kill_process(pid, Signal::TERM), kill_process(pid, Signal::CONT));
    }
    if tokio::time::timeout(STOP_TIMEOUT, child.wait()).await.is_err() {
        let _gone = child.kill().await;
    }
}

/// One of our other programs: the one beside this one, or else the one on the `PATH`.
pub fn program(name: &str) -> Command {
    let beside = std::env::current_exe().map(|exe| exe.with_file_name(name));
    let mut command = Command::new(beside.ok().filter(|path| path.exists()).unwrap_or(name.into()));
    command.stdin(Stdio::null()).kill_on_drop(true);
    command
}

/// Runs `command` to its end, and returns its standard output.
pub async fn output(command: &mut Command) -> anyhow::Result<Vec<u8>> {
    let output = command.output().await.with_context(|| not_installed(command))?;
    let (program, said) = (command.as_std().get_program(), String::from_utf8_lossy(&output.stderr));
    ensure!(output.status.success(), "{program:?} failed: {}", said.trim());
    Ok(output.stdout)
}

fn not_installed(command: &Command) -> String {
    let program = Path::new(command.as_std().get_program());
    format!("cannot start {program:?}, which must be beside pir-dsn or on the PATH")
}
