//! Several validators, one that stays away, and a miner that becomes one.

use crate::harness::{Network, Node, RUNTIME, Run, binary, eventually, money};
use pir_dsn_chain::{Account, Chain};
use serde_json::json;

#[test]
fn an_absent_founder_goes_a_miner_comes_the_founder_returns_and_light_clients_follow() {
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
    let validate = |rpc: &str, key: &str| {
        let mut command = binary("pir-dsn-miner");
        Run(command.args(["validate", "--rpc", rpc, "--key", key]).output().unwrap()).stdout();
    };
    validate(&rpc, &miner.secret);
    eventually("the miner is elected", || validators().contains(&account));
    let absent = money::account("//Dave//stash");
    eventually("the absent founder has lost its seat", || !validators().contains(&absent));
    assert_eq!(validators().len(), 4);

    // Finality takes three votes of four, so no later block gets it without the miner's.
    RUNTIME.block_on(connected.finalized_from(network.block().number() + 2)).unwrap();
    network.kill_validator(2);
    let (_rebuilt, new_rpc) = network.add_node(&["--validator", "--node-key", &"78".repeat(32)]);
    let free = || {
        let block = RUNTIME.block_on(connected.finalized()).unwrap();
        RUNTIME.block_on(block.balance(account)).unwrap().free
    };
    RUNTIME.block_on(connected.finalized_from(network.block().number() + 1)).unwrap();
    let unpaid = free();
    eventually("the miner has made two blocks", || free() >= unpaid + 2 * money::BLOCK_REWARD);

    eventually("its new node listens", || Node::at(&new_rpc).is_some());
    let own = RUNTIME.block_on(Chain::rpc(&new_rpc)).unwrap();
    eventually("that has caught up", || {
        let height = network.block().number();
        RUNTIME.block_on(own.finalized()).is_ok_and(|block| block.number() >= height)
    });
    // Its pool takes no transaction until it has seen a block since then.
    RUNTIME.block_on(own.finalized_from(network.block().number() + 3)).unwrap();
    validate(&new_rpc, "//Dave//stash");
    eventually("the founder is back", || validators().contains(&absent));

    let newcomer = network.user("newcomer", "//Bob");
    let after = newcomer.put("after", &[1000], &[]).remove(0);
    newcomer.get(&before, &[]);
    alice.get(&after, &[]);
}
