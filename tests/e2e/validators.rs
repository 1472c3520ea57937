//! Several validators, and a miner that becomes one.

use crate::harness::{Network, Node, RUNTIME, Run, binary, eventually, money::BLOCK_REWARD};
use pir_dsn_chain::{Account, Chain};
use serde_json::json;

#[test]
fn three_of_four_finalize_a_miner_joins_them_and_light_clients_follow() {
    let genesis = json!({ "validators": { "seats": 1, "sessionLength": 10 } });
    let network = Network::with_genesis(genesis, &["--validators", "4", "--subnet", "0"]);
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let (founder, account) = (Node::at(network.rpc()).unwrap(), miner.key().account());
    let validators = || founder.read::<Vec<Account>>("Session", "Validators");
    let spec = std::fs::read_to_string(network.spec()).unwrap();
    let connected = RUNTIME.block_on(Chain::light(&spec)).unwrap();
    assert_eq!(validators().len(), 4);

    network.kill_validator(3);
    let (_own, rpc) = network.add_node(&["--validator", "--node-key", &"77".repeat(32)]);
    let before = alice.put("before", &[1000], &[]).remove(0);

    eventually("the miner has proved, and its node knows", || {
        Node::at(&rpc).is_some_and(|own| {
            own.ask("dsn_miner", json!([miner.account]))["proved"].as_u64() > Some(0)
        })
    });
    let mut validate = binary("pir-dsn-miner");
    Run(validate.args(["validate", "--rpc", &rpc, "--key", &miner.secret]).output().unwrap())
        .stdout();
    eventually("the miner is elected", || validators().contains(&account));
    assert_eq!((validators().len(), founder.read::<u64>("Grandpa", "CurrentSetId")), (5, 1));

    // Finality now takes four votes of five, so no later block gets it without the miner's.
    let free = || {
        let block = RUNTIME.block_on(connected.finalized()).unwrap();
        RUNTIME.block_on(block.balance(account)).unwrap().free
    };
    RUNTIME.block_on(connected.finalized_from(network.block().number() + 1)).unwrap();
    let unpaid = free();
    eventually("the miner has made two blocks", || free() >= unpaid + 2 * BLOCK_REWARD);

    let newcomer = network.user("newcomer", "//Bob");
    let after = newcomer.put("after", &[1000], &[]).remove(0);
    newcomer.get(&before, &[]);
    alice.get(&after, &[]);
}
