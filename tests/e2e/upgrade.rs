//! A running network goes from release 1's own runtime to this one.

use crate::harness::money::{FOUNDER_BOND, account};
use crate::harness::{Network, Node, Operator, RUNTIME, eventually, runtime};
use pir_dsn_chain::{Call, Chain, Key};
use pir_dsn_types::StoreId;
use serde_json::{Value, json};
use subxt::dynamic::{self, value};

#[test]
fn miners_clients_and_files_carry_on_after_set_code() {
    let network = Network::of_release_1();
    let (alice, node) = (network.alice(), Node::at(network.rpc()).unwrap());
    assert_eq!(runtime::running(&node), 1);
    let both = ["--store", "1", "--store", "2"];
    let [kept, doomed] = alice.put("before", &[50_000, 10], &both).try_into().unwrap();
    let spec = std::fs::read_to_string(network.spec()).unwrap();
    let connected = RUNTIME.block_on(Chain::light(&spec)).unwrap();
    let bob = network.user("bob", "//Bob");
    let his = bob.put("his", &[100], &["--store", "1"]).remove(0);
    let operator = Operator::new(&network, 11);
    let mut running = operator.start(&[]);
    keeps_to_the_first_runtimes_calls(&operator);

    let code = dynamic::Value::from_bytes(runtime::current());
    node.sudo(value!(System(set_code { code: code })));
    eventually("the new runtime has made a block", || runtime::running(&node) > 1);
    let records = || node.ask("dsn_miners", json!([]))["items"].as_array().unwrap().clone();
    let proved = |miners: Vec<Value>| miners.into_iter().map(|it| it["proved"].as_u64().unwrap());
    let at_upgrade: Vec<_> = proved(records()).collect();
    let founder = RUNTIME.block_on(network.block().balance(account("//Alice//stash"))).unwrap();
    assert_eq!(founder.held, FOUNDER_BOND);

    // Each of these is signed in the new format, and so is each batch that answers them.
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

    assert_eq!(at_upgrade.len(), 6);
    eventually("every miner has proved again", || {
        proved(records()).zip(&at_upgrade).all(|(now, then)| now > *then)
    });
    for miner in records() {
        assert_eq!(miner["missed"], 0, "{miner}");
    }

    running.stop(rustix::process::Signal::TERM);
    let _running = operator.start(&[]);
    let status = operator.json(&["adopt-shelves"]);
    assert_eq!(status["miner"]["token_key_proved"], true);
    assert_eq!(status["store"]["shelving"]["in_force"], false);
}

fn keeps_to_the_first_runtimes_calls(operator: &Operator) {
    operator.run(&["form", "--crowd", "8"]).fails(1, "runtime has no shelves");
    let formed = operator.run(&["form", "--json"]);
    assert!(formed.stderr().contains("the store will be whole"));
    let status = formed.lines().remove(0);
    assert_eq!(status["store"]["shelving"], Value::Null);
    assert_eq!(status["store"]["max_file_size"], 1 << 30);
    assert_eq!(status["miner"]["token_key_proved"], false);
    for later_call in [&["adopt-shelves"][..], &["offer", "--max-days", "9"]] {
        operator.run(later_call).fails(1, "runtime is too old");
    }
}
