//! All validators down at once, for several epochs.

use crate::harness::{Network, Node, Process, RUNTIME, eventually, money::account};
use pir_dsn_chain::{Account, Block, Chain};
use pir_dsn_types::StoreId;
use serde_json::json;
use std::time::Duration;

const EPOCH_SLOTS: u64 = 10;
const EPOCHS_DOWN: u64 = 3;
const FOUNDERS: [&str; 4] = ["Alice", "Bob", "Charlie", "Dave"];
const STORES: [StoreId; 2] = [StoreId(1), StoreId(2)];

#[test]
fn the_network_comes_back_with_its_light_clients_and_no_one_has_lost_anything() {
    // By the clock, the outage outlasts an audit period.
    let genesis =
        json!({ "audit": { "period": 20 }, "validators": { "sessionLength": EPOCH_SLOTS } });
    let network = Network::with_genesis(genesis, &["--validators", "4"]);
    let (alice, everywhere) = (network.alice(), ["--store", "1", "--store", "2"]);
    let old_file = alice.put("before", &[5000], &everywhere).remove(0);
    let spec = std::fs::read_to_string(network.spec()).unwrap();
    let connected = RUNTIME.block_on(Chain::light(&spec)).unwrap();
    let epoch = || Node::at(network.rpc()).unwrap().read::<u64>("Babe", "EpochIndex");

    // The validators go just as proofs fall due. Any that are on their way are lost with the pools.
    let mut before = network.block();
    let first_period = periods(&before)[1];
    alice.json(&["checkpoint", "-o", "checkpoint.json"]);
    let last_epoch = epoch();
    eventually("a period starts", || {
        before = RUNTIME.block_on(before.next()).unwrap();
        periods(&before)[1] > first_period
    });
    let (seated, funds, due) = (validators(&before), founders_funds(&before), periods(&before));
    let mut commands = network.stop_validators();
    std::thread::sleep(Duration::from_secs(EPOCHS_DOWN * EPOCH_SLOTS));
    let _running = Vec::from_iter(commands.iter_mut().map(|it| Process(it.spawn().unwrap())));

    eventually("blocks are final again", || {
        let block = RUNTIME.block_on(async { Chain::rpc(network.rpc()).await?.finalized().await });
        block.is_ok_and(|block| block.number() > before.number() + 3)
    });
    assert!(epoch() >= last_epoch + EPOCHS_DOWN);

    let from_checkpoint = network.user_of(&alice.files.join("checkpoint.json"), "bob", "//Bob");
    let from_genesis = network.user("charlie", "//Charlie");
    for (user, name) in [(&from_checkpoint, "bob"), (&from_genesis, "charlie")] {
        user.get(&old_file, &[]);
        alice.get(&user.put(name, &[5000], &everywhere)[0], &[]);
    }

    // Long enough for every verdict on the outage, and for a lost seat to show.
    let settled = before.number() + 4 * EPOCH_SLOTS as u32;
    eventually("the periods of the outage and the next are over", || {
        let block = network.block();
        block.number() > settled && periods(&block).iter().zip(due).all(|(now, it)| *now > it + 1)
    });
    let after = RUNTIME.block_on(connected.finalized_from(network.block().number())).unwrap();
    assert_eq!((seated.len(), &validators(&after)), (FOUNDERS.len(), &seated));
    assert_eq!(Node::at(network.rpc()).unwrap().read::<u64>("Grandpa", "CurrentSetId"), 0);
    for (now, then) in founders_funds(&after).into_iter().zip(funds) {
        assert!(now > then, "a validator has lost funds, or makes no blocks");
    }
    for miner in STORES.into_iter().flat_map(|store| network.miners(store.0)) {
        let record = RUNTIME.block_on(after.miner(miner.key().account())).unwrap().unwrap().record;
        assert_eq!((record.missed, record.slashed), (0, 0), "{}", miner.secret);
        assert!(record.proved >= 2, "{}", miner.secret);
    }
}

/// Each store's audit period.
fn periods(block: &Block) -> [u32; 2] {
    STORES.map(|store| RUNTIME.block_on(block.challenge(store)).unwrap().unwrap().period)
}

fn validators(block: &Block) -> Vec<Account> {
    RUNTIME.block_on(block.validators()).unwrap()
}

fn founders_funds(block: &Block) -> [u128; 4] {
    FOUNDERS.map(|name| {
        let balance =
            RUNTIME.block_on(block.balance(account(&format!("//{name}//stash")))).unwrap();
        balance.free + balance.held
    })
}
