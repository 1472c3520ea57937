//! Audits, and what follows when a miner loses its files.

use crate::harness::money::{BOND, Books};
use crate::harness::{Miner, Network, Operator, RUNTIME, eventually, noise};
use pir_dsn_types::{StoreId, possession::Challenge};
use serde_json::{Value, json};
use std::fs;

/// Short, but with room for a busy machine.
const PERIOD: u32 = 10;

const ALONE: &[&str] = &["--store", "1", "--public"];
const IN_SUBNET: &[&str] = &["--store", "2", "--public"];

fn network() -> Network {
    Network::with_genesis(json!({ "audit": { "period": PERIOD } }), &[])
}

/// Waits for a finalized block with such a challenge.
#[track_caller]
fn challenged(network: &Network, store: u32, is_it: impl Fn(&Challenge) -> bool) -> Challenge {
    let mut found = None;
    eventually("the challenge comes", || {
        let block = network.block();
        found = RUNTIME.block_on(block.challenge(StoreId(store))).unwrap().filter(&is_it);
        found.is_some()
    });
    found.unwrap()
}

fn has_right_copy(miner: &Miner, file: &Value) -> bool {
    let right = noise(file["path"].as_str().unwrap(), file["length"].as_u64().unwrap() as usize);
    fs::read(miner.blob(file)).is_ok_and(|bytes| bytes == right)
}

#[test]
fn a_standby_replaces_a_member_that_lost_its_disk_and_all_money_is_accounted_for() {
    let network = network();
    let (alice, members) = (network.alice(), network.miners(2));
    let [lost, leaver, standby] = [2, 3, 6].map(|number| Operator::new(&network, number));
    let files = alice.put("file", &[2_000_000, 70_000, 10, 0], IN_SUBNET);
    let _standby = standby.start(&[]);
    standby.run(&["stand-by", "1"]).fails(1, "NotASubnet");
    assert_eq!(standby.json(&["stand-by", "2"])["state"], "standby");

    members[0].kill();
    fs::remove_dir_all(&lost.dir).unwrap();
    let silent = json!([{ "miner": members[0].account, "reason": "silent" }]);
    assert_eq!(alice.get(&files[0], &[])["faulty"], silent);

    eventually("the standby has the seat", || standby.json(&["status"])["state"] == "member");
    let status = lost.json(&["status"]);
    let bond = (0..3).fold(BOND, |bond, _| bond - bond / 100);
    assert_eq!((&status["state"], &status["miner"]["missed"]), (&json!("free"), &json!(3)));
    assert_eq!(status["miner"]["bond"], bond.to_string());
    eventually("it has copied the store, and is paid", || {
        standby.count("blobs") == files.len() && standby.record().earned > 0
    });
    for file in &files {
        assert_eq!(alice.get(file, &[])["faulty"], json!([]));
    }
    let books = Books::audit(network.rpc(), &network.block());
    assert_eq!((books.slashed, books.in_escrow), (BOND - bond, books.prices - books.earned));

    // The miner that was slashed tops up its bond, and lets another member go.
    let _back = lost.start(&[]);
    lost.run(&["stand-by", "2"]).fails(1, "BondTooLow");
    assert_eq!(lost.json(&["offer"])["miner"]["bond"], BOND.to_string());
    leaver.run(&["unbond"]).fails(1, "AlreadyInStore");
    for (command, state) in [("leave", "leaving"), ("stay", "member"), ("leave", "leaving")] {
        assert_eq!(leaver.json(&[command])["state"], state);
    }
    assert_eq!(leaver.count("blobs"), files.len());
    lost.json(&["stand-by", "2"]);
    eventually("the member is let go", || leaver.json(&["status"])["state"] == "free");
    assert_eq!(leaver.json(&["unbond"])["state"], "unbonding");
    leaver.run(&["withdraw"]).fails(1, "StillBonded");
    eventually("it has freed its disk", || leaver.count("blobs") + leaver.count("trees") == 0);
    assert_eq!(alice.get(&files[1], &[])["faulty"], json!([]));

    eventually("its wait is over", || leaver.json(&["status"])["state"] == "unbonded");
    assert_eq!((leaver.record().missed, standby.record().missed), (0, 0));
    assert_eq!(leaver.json(&["withdraw"])["state"], "unregistered");
    let block = network.block();
    assert_eq!(RUNTIME.block_on(block.balance(leaver.account)).unwrap().held, 0);
}

#[test]
fn miners_mend_their_files_and_miss_no_proof_over_deletions_and_restarts() {
    let network = network();
    let (alice, alone, members) = (network.alice(), network.miners(1).remove(0), network.miners(2));
    let operators = [1, 2, 3, 4, 5].map(|number| Operator::new(&network, number));
    let lone = &operators[0];
    // A challenge picks bytes, so it all but never touches the tiny files.
    let [doomed, kept, speck] =
        alice.put("alone", &[8_000_000, 4_000_000, 1], ALONE).try_into().unwrap();
    let [big, tiny] = alice.put("shared", &[4_000_000, 1], IN_SUBNET).try_into().unwrap();
    alone.spoil(&speck);
    members[0].spoil(&tiny);

    // A file is deleted that the next challenge covers. The miner is killed before that proof, and
    // again as soon as it has sent the one after.
    let drawn = challenged(&network, 1, |it| it.upcoming.summary.accumulator.files() == 3);
    alice.json(&["rm", doomed["link"].as_str().unwrap()]);
    alone.kill();
    let mut revived = lone.start(&[]);
    let late = challenged(&network, 1, |it| it.period > drawn.period && it.is_proved_by(0));
    assert_eq!((late.summary.accumulator.files(), alice.catalogue("1").len()), (3, 2));
    let sent = || lone.log().matches("submitting a proof").count();
    let before = sent();
    eventually("it sends the next proof", || sent() > before);
    revived.stop(rustix::process::Signal::KILL);
    let _revived = lone.start(&[]);

    // Nothing but the scrub looks at this file.
    eventually("the scrub has restored the file", || has_right_copy(&members[0], &tiny));

    // A scrub has just passed, so the next proof comes on these first.
    fs::write(members[1].blob(&big), vec![0; 4_000_000]).unwrap();
    fs::remove_file(members[2].dir.join("trees").join(big["fid"].as_str().unwrap())).unwrap();
    let harmed = challenged(&network, 2, |it| it.summary.accumulator.files() == 2).period;
    members[3].kill();
    fs::remove_dir_all(&members[3].dir).unwrap();
    let _emptied = operators[4].start(&[]);
    assert!(
        operators[4].log().contains("IS EMPTY, but the chain says that this miner holds 2 files")
    );
    assert!(!lone.log().contains("IS EMPTY"));

    challenged(&network, 2, |it| it.period > harmed && it.proved == 0b1111);
    for (member, operator) in members.iter().zip(&operators[1..]) {
        assert!(has_right_copy(member, &big) && has_right_copy(member, &tiny));
        assert_eq!(operator.count("trees"), 1);
    }
    assert_eq!(alice.get(&big, &[])["faulty"], json!([]));

    eventually("the lone miner speaks up", || lone.log().contains("no other member to copy from"));
    assert!(alone.blob(&speck).exists());
    alice.get(&kept, &[]);
    eventually("the deleted file is erased", || !alone.blob(&doomed).exists());
    eventually("and so is its tree", || lone.count("trees") == 1);
    for operator in &operators {
        assert_eq!(operator.record().missed, 0, "{}", operator.log());
    }
}
