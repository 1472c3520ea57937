//! A new runtime on a running network.

use crate::harness::{Network, Node, Operator, RUNTIME, eventually};
use codec::Encode;
use pir_dsn_chain::{Call, Chain, Key};
use pir_dsn_types::StoreId;
use serde_json::{Value, json};
use subxt::dynamic::{self, value};

/// The storage key of `System.LastRuntimeUpgrade`.
const LAST_RUNTIME_UPGRADE: &str =
    "26aa394eea5630e07c48ae0c9558cef7f9cce9c888469bb1a0dceaa129672ef8";

fn spec_version(node: &Node) -> u32 {
    node.ask("state_getRuntimeVersion", json!([]))["specVersion"].as_u64().unwrap() as u32
}

/// The running Wasm with another `spec_version`. It is there twice: in the section that nodes
/// read, and behind the tag from which the code itself reads it.
fn runtime_with_version(node: &Node, version: u32) -> dynamic::Value {
    let running = spec_version(node);
    let code = node.ask("state_getStorage", json!([format!("0x{}", hex::encode(":code"))]));
    let mut code = hex::decode(&code.as_str().unwrap()[2..]).unwrap();
    assert!(code.starts_with(b"\0asm"), "this test needs the dev profile's uncompressed runtime");
    for tag in [("pir-dsn", "pir-dsn", 1u32).encode(), b"pir-dsn/version:".to_vec()] {
        let old = [tag, running.encode()].concat();
        let ends = (old.len()..).zip(code.windows(old.len())).filter(|(_, it)| *it == old);
        let [(end, _)] = ends.collect::<Vec<_>>()[..] else { panic!("{old:?} is not there once") };
        code[end - 4..end].copy_from_slice(&version.to_le_bytes());
    }
    dynamic::Value::from_bytes(code)
}

fn upgrade(node: &Node) {
    let version = spec_version(node) + 1;
    let code = runtime_with_version(node, version);
    node.sudo(value!(System(set_code { code: code })));
    // The runtime writes this itself, in the first block that it runs.
    eventually("the new runtime has made a block", || {
        node.read::<codec::Compact<u32>>("System", "LastRuntimeUpgrade").0 == version
    });
}

/// Lowers `spec_version` to 1. A runtime records only a rise, so root writes the record too.
fn claim_first_runtime(node: &Node) {
    let code = runtime_with_version(node, 1);
    node.sudo(value!(System(set_code_without_checks { code: code })));
    let key = dynamic::Value::from_bytes(hex::decode(LAST_RUNTIME_UPGRADE).unwrap());
    let record = dynamic::Value::from_bytes((codec::Compact(1u32), "pir-dsn").encode());
    let item = dynamic::Value::unnamed_composite([key, record]);
    let items = dynamic::Value::unnamed_composite([item]);
    node.sudo(value!(System(set_storage { items: items })));
}

#[test]
fn miners_clients_and_files_carry_on_after_set_code() {
    let network = Network::with_genesis(json!({}), &[]);
    let (alice, node) = (network.alice(), Node::at(network.rpc()).unwrap());
    let both = ["--store", "1", "--store", "2"];
    let [kept, doomed] = alice.put("before", &[50_000, 10], &both).try_into().unwrap();
    let spec = std::fs::read_to_string(network.spec()).unwrap();
    let connected = RUNTIME.block_on(Chain::light(&spec)).unwrap();
    let bob = network.user("bob", "//Bob");
    let his = bob.put("his", &[100], &["--store", "1"]).remove(0);

    upgrade(&node);
    let records = || node.ask("dsn_miners", json!([]))["items"].as_array().unwrap().clone();
    let proved = |miners: Vec<Value>| miners.into_iter().map(|it| it["proved"].as_u64().unwrap());
    let at_upgrade: Vec<_> = proved(records()).collect();

    // Each of these is signed for the new version, and so is each batch that answers them.
    let deletion =
        Call::request_deletion(StoreId(1), his["fid"].as_str().unwrap().parse().unwrap());
    RUNTIME.block_on(connected.finalized_from(network.block().number())).unwrap();
    RUNTIME.block_on(connected.submit(&Key::parse("//Bob").unwrap(), &deletion)).unwrap();
    let new = alice.put("after", &[20_000], &both).remove(0);
    alice.json(&["rm", doomed["link"].as_str().unwrap()]);

    let newcomer = network.user("newcomer", "//Charlie");
    for (user, file, mode) in
        [(&alice, &kept, "single"), (&newcomer, &kept, "multi"), (&bob, &new, "multi")]
    {
        assert_eq!(user.get(file, &["--mode", mode])["faulty"], json!([]));
    }
    for store in ["1", "2"] {
        assert_eq!(alice.catalogue(store).len(), 2);
        alice.json(&["verify", "--store", store, "--history", "--rpc", network.rpc()]);
    }

    assert_eq!(at_upgrade.len(), 5);
    eventually("every miner has proved again", || {
        proved(records()).zip(&at_upgrade).all(|(now, then)| now > *then)
    });
    for miner in records() {
        assert_eq!(miner["missed"], 0, "{miner}");
    }
}

/// The chain only claims to have the first runtime, so a call of the second would go through here.
/// That the store is whole and the key unproved shows that none was sent.
#[test]
fn a_miner_keeps_to_the_first_runtimes_calls_until_it_is_upgraded() {
    let network = Network::with_one_miner();
    let node = Node::at(network.rpc()).unwrap();
    claim_first_runtime(&node);

    let operator = Operator::new(&network, 11);
    let running = operator.start(&[]);
    operator.run(&["form", "--crowd", "8"]).fails(1, "runtime has no shelves");
    let formed = operator.run(&["form", "--json"]);
    assert!(formed.stderr().contains("the store will be whole"));
    let status = formed.lines().remove(0);
    assert_eq!(status["store"]["shelving"], Value::Null);
    assert_eq!(status["store"]["max_file_size"], 1 << 30);
    assert_eq!(status["miner"]["token_key_proved"], false);
    operator.run(&["adopt-shelves"]).fails(1, "runtime is too old");

    upgrade(&node);
    drop(running);
    let _running = operator.start(&[]);
    let status = operator.json(&["adopt-shelves"]);
    assert_eq!(status["miner"]["token_key_proved"], true);
    assert_eq!(status["store"]["shelving"]["in_force"], false);
}
