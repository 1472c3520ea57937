//! Running a network: forming a subnet by hand, and several validators.

use crate::harness::{Network, Process, Run, binary};
use pir_dsn_chain::Key;
use serde_json::json;

#[test]
fn operators_form_a_subnet_with_the_miners_own_commands() {
    let network = Network::with_one_miner();
    let alice = network.alice();
    let secrets = [11, 12, 13, 14].map(|n| format!("//Miner//{n}"));
    let accounts = secrets.clone().map(|secret| Key::parse(&secret).unwrap().account().to_string());
    let miner = |seat: usize, args: &[&str]| {
        let mut command = binary("pir-dsn-miner");
        command.args(["--rpc", network.rpc(), "--key", &secrets[seat]]).args(args);
        command
    };
    let operate = |seat, args: &[&str]| Run(miner(seat, args).output().unwrap());
    let says = |run: Run, words| assert!(String::from_utf8(run.stdout()).unwrap().contains(words));

    let _running = [0, 1, 2, 3].map(|seat| {
        let dir = network.path(&format!("operator-{seat}"));
        Process::start(miner(seat, &["run", "--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]).arg(dir))
    });
    operate(0, &["form", &accounts[1]]).fails(1, "not 2");
    let form = ["form", &accounts[1], &accounts[2], &accounts[3]];
    says(operate(0, &form), "store    2");
    says(operate(0, &["abandon", "2"]), "store    none");
    says(operate(0, &form), "store    3");
    says(operate(1, &["join", "3"]), "has yet to join");
    alice.pipe(&["put", "--store", "3", "-"], b"").fails(1, "still waiting for its members");
    operate(2, &["join", "1"]).fails(1, "the chain refused");
    operate(2, &["join", "3"]).stdout();
    operate(3, &["join", "3"]).stdout();

    let file = alice.put("file", &[100_000], &["--store", "3"]).remove(0);
    let report = alice.get(&file, &[]);
    assert_eq!((&report["mode"], &report["faulty"]), (&json!("multi"), &json!([])));
    says(operate(3, &["status"]), "files    1 ");
}

#[test]
fn four_validators_carry_on_with_one_down() {
    let network = Network::start(&["--validators", "4", "--subnet", "0"]);
    let alice = network.alice();
    let before = alice.put("before", &[1000], &[]).remove(0);
    network.kill_validator(3);
    let after = alice.put("after", &[1000], &[]).remove(0);
    for file in [before, after] {
        alice.get(&file, &[]);
    }
}
