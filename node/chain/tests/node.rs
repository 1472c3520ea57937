//! The real binary.

use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Output, Stdio};

fn node(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pir-dsn-node"));
    command.args(args.split(' ')).env_remove("RUST_LOG");
    command
}

fn export(chain: &str) -> Output {
    node("export-chain-spec --chain").arg(chain).output().unwrap()
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn a_chains_name_gives_its_validators_and_its_period() {
    for (chain, validators, period) in [
        ("dev", 1, 20),
        ("dev:4", 4, 20),
        ("local", 4, 3600),
        ("local:1", 1, 3600),
        ("local:6", 6, 3600),
    ] {
        let spec: Value = serde_json::from_slice(&export(chain).stdout).unwrap();
        let patch = &spec["genesis"]["runtimeGenesis"]["patch"];
        assert_eq!(patch["session"]["keys"].as_array().map(Vec::len), Some(validators), "{chain}");
        assert_eq!(patch["audit"]["period"], period, "{chain}");
    }
}

#[test]
fn an_unknown_chain_is_refused_with_the_reason() {
    for (chain, reason) in [
        ("local:0", "from 1 to 6"),
        ("dev:0", "from 1 to 6"),
        ("local:7", "from 1 to 6"),
        ("local:many", "from 1 to 6"),
        ("missing.json", "missing.json"),
    ] {
        let output = export(chain);
        assert!(!output.status.success(), "{chain}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(reason), "{chain}");
    }
}

#[test]
fn one_validator_finalizes_blocks() {
    // The node reports every five seconds, so this bounds the wait on a stuck one.
    const REPORTS: usize = 30;
    let folder = tempfile::tempdir().unwrap();
    let mut command = node("--dev --no-mdns --no-telemetry --no-prometheus --rpc-port 0");
    command.args(["--listen-addr", "/ip4/127.0.0.1/tcp/0", "--base-path"]).arg(folder.path());
    let mut running = Running(command.stderr(Stdio::piped()).spawn().unwrap());

    let log = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let reports = log.inspect(|line| println!("{line}")).filter(|it| it.contains("finalized #"));
    assert!(reports.take(REPORTS).any(|report| !report.contains("finalized #0")));
}
