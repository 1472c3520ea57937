//! Two nodes that run with one key.

use crate::harness::money::{FOUNDER_BOND, account};
use crate::harness::{Network, Node, Process, RUNTIME, Run, binary, eventually};
use serde_json::json;

/// Starts a second node with one of the two session keys of the validator `name`.
fn twin(network: &Network, name: &str, kind: &str, scheme: &str) -> Process {
    let (keystore, suri) = (network.path(name), format!("//{name}"));
    let mut insert = binary("pir-dsn-node");
    insert.args(["key", "insert", "--suri", &suri, "--key-type", kind, "--scheme", scheme]);
    insert.arg("--chain").arg(network.spec()).arg("--keystore-path").arg(&keystore);
    Run(insert.output().unwrap()).stdout();
    let (keystore, node_key) = (keystore.to_str().unwrap(), blake3::hash(name.as_bytes()).to_hex());
    network.add_node(&["--validator", "--keystore-path", keystore, "--node-key", &node_key]).0
}

#[test]
fn a_second_block_and_a_second_vote_each_cost_half_a_bond_and_the_seat() {
    let genesis = json!({ "audit": { "period": 3600 }, "validators": { "sessionLength": 10 } });
    let network = Network::with_genesis(genesis, &["--validators", "4", "--subnet", "0"]);
    let stash = |name: &str| account(&format!("//{name}//stash"));
    let bond = |name: &str| RUNTIME.block_on(network.block().balance(stash(name))).unwrap().held;
    let names = ["Alice", "Bob", "Charlie", "Dave"];
    assert_eq!(names.map(bond), [FOUNDER_BOND; 4]);

    let _twins =
        [twin(&network, "Bob", "babe", "sr25519"), twin(&network, "Dave", "gran", "ed25519")];
    eventually("both have lost their seats", || {
        let validators = RUNTIME.block_on(network.block().validators()).unwrap();
        validators == ["Alice", "Charlie"].map(stash)
    });
    assert_eq!(names.map(bond), [2, 1, 2, 1].map(|halves| halves * FOUNDER_BOND / 2));

    let alice = network.alice();
    alice.get(&alice.put("afterwards", &[1000], &[])[0], &[]);
    let node = Node::at(network.rpc()).unwrap();
    let round = node.ask("grandpa_roundState", json!([]));
    assert_eq!(round["best"]["totalWeight"], 2);
    assert!(node.ask("grandpa_proveFinality", json!([1])).is_string());
}
