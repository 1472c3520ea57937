//! A miner that cannot start says why, and leaves nothing behind.

use std::net::TcpListener;
use std::process::Command;

#[test]
fn a_miner_without_a_key_a_node_or_a_dialable_address_says_so() {
    let parent = tempfile::tempdir().unwrap();
    let dir = parent.path().join("miner");
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for (args, words) in [
        (&[][..], "--key"),
        (&["--key", "//Miner//1"], "cannot reach a chain node"),
        (&["--key", "//Miner//1", "--listen", "/ip4/0.0.0.0/tcp/0"], "--announce"),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pir-dsn-miner"));
        command.env_remove("PIR_DSN_MINER_KEY").args(["run", "--rpc", &format!("ws://{closed}")]);
        let output = command.args(args).arg("--dir").arg(&dir).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && said.contains(words), "{args:?}: {said}");
        assert!(!dir.exists());
    }
}
