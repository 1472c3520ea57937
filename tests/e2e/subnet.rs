//! Stores of 3f+1 miners, some of which fail.

use crate::harness::{Meddling, Miner, MinerTap, Network, RUNTIME, User, eventually};
use pir_dsn_chain::Chain;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::time::Duration;

const IN_SUBNET: &[&str] = &["--store", "2"];

/// Files that each fill a row. A member's share of one row is zero once in 256 queries, and its
/// answer is then right; spoiling all five, each at another place, makes it wrong but for 2^-40.
const ROWS: &[usize] = &[300_000, 298_000, 296_000, 294_000, 292_000];

fn spoil(miner: &Miner, files: &[Value]) {
    eventually("the member has the files", || files.iter().all(|file| miner.blob(file).exists()));
    files.iter().for_each(|file| miner.spoil(file));
}

#[track_caller]
fn assert_faults(report: &Value, expected: &[(&Miner, &str)]) {
    let mut found = report["faulty"].as_array().unwrap().clone();
    let fault =
        |(miner, reason): &(&Miner, &str)| json!({ "miner": miner.account, "reason": reason });
    let mut expected: Vec<Value> = expected.iter().map(fault).collect();
    found.sort_by_key(Value::to_string);
    expected.sort_by_key(Value::to_string);
    assert_eq!(found, expected);
}

#[test]
fn one_faulty_member_of_four_is_survived_and_named_but_two_are_not() {
    let network = Network::start(&[]);
    let (alice, members) = (network.alice(), network.miners(2));
    let files = alice.put("file", ROWS, IN_SUBNET);

    let clean = alice.get(&files[0], &[]);
    assert_faults(&clean, &[]);
    assert_eq!((&clean["mode"], &clean["store"]), (&json!("multi"), &json!(2)));
    assert!(clean["received_bytes"].as_f64().unwrap() <= 2.05 * clean["cover"].as_f64().unwrap());
    for file in alice.put("edge", &[0, 1], &["--store", "2", "--public"]) {
        assert_faults(&alice.get(&file, &[]), &[]);
    }
    for collusion in ["2", "3"] {
        assert_faults(&alice.get(&files[1], &["--collusion", collusion]), &[]);
    }
    alice.try_get(&files[1], &["--collusion", "4"]).fails(2, "from 1 to 3");

    for liar in &members {
        spoil(liar, &files);
        assert_faults(&alice.get(&files[2], &[]), &[(liar, "wrong")]);
        spoil(liar, &files);
    }

    let tap = MinerTap::install(&network, &members[3]);
    for meddling in [Meddling::CutAfter(0), Meddling::CutAfter(70_000), Meddling::Trickle] {
        tap.meddle(meddling);
        assert_faults(&alice.get(&files[3], &[]), &[(&members[3], "silent")]);
    }

    // The liar is among the first three to answer, so the late member is needed after all.
    spoil(&members[0], &files);
    tap.meddle(Meddling::Delay(Duration::from_secs(6)));
    assert_faults(&alice.get(&files[4], &[]), &[(&members[0], "wrong")]);

    tap.meddle(Meddling::CutAfter(70_000));
    alice.try_get(&files[4], &[]).fails(4, &members[3].account);
    tap.meddle(Meddling::Nothing);
    spoil(&members[1], &files);
    alice.try_get(&files[4], &[]).fails(4, "too many members");
}

#[test]
fn two_faulty_members_of_seven_are_survived_and_named() {
    let network = Network::start(&["--subnet", "7"]);
    let (alice, members) = (network.alice(), network.miners(2));
    members[5].kill();
    let files = alice.put("file", ROWS, IN_SUBNET);

    spoil(&members[1], &files);
    assert_faults(&alice.get(&files[0], &[]), &[(&members[1], "wrong"), (&members[5], "silent")]);
    members[0].kill();
    alice.try_get(&files[0], &[]).fails(4, "no miner gave the right bytes");
}

#[test]
fn a_member_that_was_frozen_dead_or_wiped_holds_nothing_up_and_catches_up() {
    let network = Network::start(&[]);
    let (alice, members) = (network.alice(), network.miners(2));
    // Four batches, so that the absent member is the primary of one.
    let four_puts = |prefix: &str| -> Vec<Value> {
        (0..4).flat_map(|n| alice.put(&format!("{prefix}{n}"), &[40_000], IN_SUBNET)).collect()
    };

    members[1].signal(Signal::STOP);
    let mut files = four_puts("frozen");
    assert_faults(&alice.get(&files[0], &[]), &[(&members[1], "silent")]);
    members[1].signal(Signal::CONT);
    await_copies(&members[1], &files);
    assert_faults(&alice.get(&files[0], &[]), &[]);

    // The others now need the member that was frozen.
    members[2].kill();
    alice.json(&["rm", files.remove(0)["link"].as_str().unwrap()]);
    files.extend(alice.put("missed", &[40_000, 10], IN_SUBNET));
    assert_faults(&alice.get(&files[3], &[]), &[(&members[2], "silent")]);

    // It comes back with nothing, and must not take over the bad copies of the first to offer.
    std::fs::remove_dir_all(&members[2].dir).unwrap();
    members[..2].iter().for_each(|member| spoil(member, &files));
    let _revived = members[2].revive(&network);
    await_copies(&members[2], &files);
    members[..2].iter().for_each(|member| spoil(member, &files));

    members[0].kill();
    let last = alice.put("last", &[100], IN_SUBNET).remove(0);
    assert_faults(&alice.get(&last, &[]), &[(&members[0], "silent")]);
}

#[test]
fn a_member_that_was_away_for_longer_than_its_node_keeps_state_catches_up() {
    let network = Network::start(&[]);
    let (_node, rpc) = network.add_node(&["--state-pruning", "8"]);
    let (alice, members) = (network.alice(), network.miners(2));
    let mut files = alice.put("old", &[40_000, 10], IN_SUBNET);
    await_copies(&members[0], &files);
    members[0].kill();
    alice.json(&["rm", files.remove(0)["link"].as_str().unwrap()]);
    files.extend(alice.put("missed", &[40_000, 10], IN_SUBNET));

    let missed = network.block().number();
    eventually("the node has forgotten all that the member missed", || {
        RUNTIME.block_on(async {
            let block = Chain::rpc(&rpc).await.ok()?.past(missed).await.ok()?;
            Some(block.period().await.is_err())
        }) == Some(true)
    });
    let _revived = members[0].revive_at(&rpc);
    await_copies(&members[0], &files);
    members[1].kill();
    let last = alice.put("last", &[100], IN_SUBNET).remove(0);
    assert_faults(&alice.get(&last, &[]), &[(&members[1], "silent")]);
}

fn await_copies(member: &Miner, files: &[Value]) {
    eventually("the member has caught up", || files.iter().all(|file| member.blob(file).exists()));
    for file in files {
        let copy = std::fs::read(member.blob(file)).unwrap();
        assert_eq!(file["fid"], blake3::hash(&copy).to_hex().as_str());
    }
}

#[test]
fn uploads_and_deletions_during_a_retrieval_get_no_one_blamed() {
    let network = Network::start(&[]);
    let alice = network.alice();
    let files = alice.put("file", ROWS, IN_SUBNET);
    // With two members held, no quorum answers until the catalogue has moved on.
    let taps = [0, 1].map(|seat| MinerTap::install(&network, &network.miners(2)[seat]));

    let during = |wanted: &Value, change: &(dyn Fn(&User) + Sync)| {
        std::thread::scope(|scope| {
            taps.iter().for_each(|tap| (tap.take(), tap.meddle(Meddling::Hold)).1);
            let get = scope.spawn(|| network.user("reader", "//Bob").get(wanted, &[]));
            taps.iter().for_each(|tap| eventually("the query is held", || !tap.take().is_empty()));
            taps.iter().for_each(|tap| tap.meddle(Meddling::KeepHolding));
            change(&alice);
            taps.iter().for_each(|tap| tap.meddle(Meddling::Nothing));
            let report = get.join().unwrap();
            assert_faults(&report, &[]);
            assert!(report["version"].as_u64() < alice.json(&["stores"])[1]["version"].as_u64());
        });
    };
    during(&files[1], &|user| drop(user.json(&["rm", "file-0", "file-1"])));
    during(&files[2], &|user| drop(user.put("larger", &[900_000], IN_SUBNET)));
}

#[test]
fn several_stores_single_mode_and_fallback_work() {
    let network = Network::start(&[]);
    let (alice, alone, members) = (network.alice(), network.miners(1).remove(0), network.miners(2));
    let both = alice.put("both", &[80_000], &["--store", "1", "--store", "2"]);
    assert_eq!(both[0]["stores"], json!([{ "store": 1, "index": 1 }, { "store": 2, "index": 1 }]));
    assert_eq!(alice.get(&both[0], &[])["store"], 1);
    assert_eq!(alice.get(&both[0], &["--mode", "multi"])["store"], 2);

    // A wrong answer ends the retrieval, unless the user accepts what a second try shows.
    spoil(&alone, &both);
    let tap = MinerTap::install(&network, &members[0]);
    alice.try_get(&both[0], &[]).fails(4, "--fallback would ask elsewhere");
    assert!(tap.take().is_empty());
    let run = alice.try_get(&both[0], &["--fallback"]);
    assert!(run.stderr().contains("learns what was wanted"));
    let report = run.lines().remove(0);
    assert_eq!(report["store"], 2);
    assert_faults(&report, &[(&alone, "wrong")]);

    // A store that cannot be reached is passed over.
    alone.kill();
    let report = alice.get(&both[0], &["--mode", "single"]);
    assert_eq!((&report["store"], &report["mode"]), (&json!(2), &json!("single")));
    assert_faults(&report, &[(&alone, "silent")]);

    // One honest member is enough for single mode with --fallback.
    members[1..].iter().for_each(|member| spoil(member, &both));
    let report = alice.get(&both[0], &["--mode", "single", "--fallback"]);
    assert!(!report["faulty"].to_string().contains(&members[0].account));
}
