//! The Wasm of runtimes, to upgrade a chain to.

use super::{Node, Run, binary};
use codec::{Compact, Encode};
use serde_json::Value;

const CODE_KEY: &str = "0x3a636f6465";

/// The runtime of this build.
pub fn current() -> Vec<u8> {
    let mut export = binary("pir-dsn-node");
    let spec = Run(export.args(["export-chain-spec", "--chain", "dev", "--raw"]).output().unwrap());
    let spec: Value = serde_json::from_slice(&spec.stdout()).unwrap();
    hex::decode(&spec["genesis"]["raw"]["top"][CODE_KEY].as_str().unwrap()[2..]).unwrap()
}

/// The same with the `spec_version` after `version`, which is its own. That is there twice: in the
/// section that nodes read, and behind the tag from which the code itself reads it.
pub fn next_after(version: u32) -> Vec<u8> {
    let mut code = current();
    assert!(code.starts_with(b"\0asm"), "this test needs the dev profile's uncompressed runtime");
    for tag in [("pir-dsn", "pir-dsn", 1u32).encode(), b"pir-dsn/version:".to_vec()] {
        let old = [tag, version.encode()].concat();
        let ends = (old.len()..).zip(code.windows(old.len())).filter(|(_, it)| *it == old);
        let [(end, _)] = ends.collect::<Vec<_>>()[..] else { panic!("{old:?} is not there once") };
        code[end - 4..end].copy_from_slice(&(version + 1).to_le_bytes());
    }
    code
}

/// The `spec_version` that made the latest finalized block. The runtime writes this itself.
pub fn running(node: &Node) -> u32 {
    node.read::<Compact<u32>>("System", "LastRuntimeUpgrade").0
}
