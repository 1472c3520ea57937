//! Starting and stopping the product's programs.

use super::eventually;
use rustix::process::{Pid, Resource, Rlimit, Signal, kill_process, prlimit, test_kill_process};
use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Command, ExitStatus, Stdio};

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

/// For a process that is not our child.
pub fn kill(pid: Pid) {
    kill_process(pid, Signal::KILL).unwrap();
    eventually("the process is gone", || test_kill_process(pid).is_err());
}

/// Limits a running process.
pub fn cap(pid: Pid, resource: Resource, most: u64) {
    prlimit(Some(pid), resource, Rlimit { current: Some(most), maximum: Some(most) }).unwrap();
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}
