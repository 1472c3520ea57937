//! Commands that are killed or run at once, and miners that crash.

use crate::harness::{Meddling, MinerTap, Network, Process, RUNTIME, eventually, noise};
use pir_dsn_types::StoreId;
use pir_dsn_wire::AnyRequest;
use rustix::process::Signal;
use std::collections::BTreeSet;

#[test]
fn ten_puts_at_once_with_one_key_all_succeed() {
    let network = Network::with_one_miner();
    // Those in one home take turns; the three homes race for the nonce.
    let indexes: BTreeSet<u64> = std::thread::scope(|scope| {
        let puts = Vec::from_iter((0..10).map(|n| {
            let user = network.user(&format!("home-{}", n % 3), "//Alice");
            scope.spawn(move || user.put(&format!("file{n}"), &[10_000], &[]).remove(0))
        }));
        let stored = puts.into_iter().map(|put| put.join().unwrap());
        stored.map(|file| file["stores"][0]["index"].as_u64().unwrap()).collect()
    });
    assert_eq!(indexes, (1..=10).collect());
}

#[test]
fn a_put_that_was_stopped_after_paying_goes_on_and_pays_once() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let tap = MinerTap::install(&network, &miner);
    let open_requests = || {
        let block = network.block();
        RUNTIME.block_on(block.requests(StoreId(1))).unwrap().len()
    };

    for (name, signal, code) in
        [("killed", Signal::KILL, None), ("stopped", Signal::INT, Some(130))]
    {
        tap.meddle(Meddling::Hold);
        alice.write(format!("{name}-0"), &noise(&format!("{name}-0"), 500_000));
        let mut put = Process(alice.command(&["put", &format!("{name}-0")]).spawn().unwrap());
        eventually("the request is on chain", || open_requests() == 1);
        assert_eq!(put.stop(signal).code(), code);
        let balance = alice.json(&["balance"]);

        tap.meddle(Meddling::Nothing);
        let file = alice.put(name, &[500_000], &[]).remove(0);
        assert_eq!(alice.json(&["balance"]), balance);
        alice.get(&file, &[]);
    }
}

#[test]
fn a_miner_that_crashed_has_everything_and_answers_what_came_meanwhile() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let files = alice.put("file", &[70_000, 10, 5000], &[]);
    miner.kill();

    std::thread::scope(|scope| {
        let removal = scope.spawn(|| alice.json(&["rm", "file-1"]));
        eventually("the deletion is requested", || {
            let block = network.block();
            !RUNTIME.block_on(block.requests(StoreId(1))).unwrap().is_empty()
        });
        let _miner = miner.revive(&network);
        removal.join().unwrap();
        assert_eq!(alice.put("new", &[10], &[])[0]["stores"], files[1]["stores"]);
        alice.get(&files[0], &[]);
        alice.get(&files[2], &[]);
    });
}

#[test]
fn a_transfer_that_broke_off_goes_on_from_a_place_that_is_the_same_for_every_file() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let tap = MinerTap::install(&network, &miner);
    let tiny = alice.put("tiny", &[10], &[]).remove(0);

    tap.meddle(Meddling::CutRequestAfter(4_000_000));
    tap.take();
    let large = alice.put("large", &[5_000_000], &[]).remove(0);
    let sent = Vec::from_iter(tap.take().iter().map(|seen| seen.received.len()));
    assert!(matches!(sent[..], [.., 4_000_000, 1_000_000..1_500_000]), "{sent:?}");

    let resumed = [tiny, large].map(|file| {
        tap.meddle(Meddling::CutAfter(3_000_000));
        alice.try_get(&file, &[]).fails(4, "silent");
        tap.meddle(Meddling::Nothing);
        let run = alice.try_get(&file, &[]);
        assert_eq!(run.stderr().contains("--hide-among"), file["length"] == 10);
        let report = run.lines().remove(0);
        let [first, second] = &tap.take()[..] else { panic!("there were two tries") };
        let (request, query) = second.first_message::<AnyRequest>();
        assert!(first.first_message::<AnyRequest>().1 == query && first.peer != second.peer);
        assert!(report["resumed_bytes"].as_u64() > Some(2_700_000));
        (request, second.answered.len())
    });
    assert_eq!(resumed[0], resumed[1]);
    assert_eq!(alice.home.join("partial").read_dir().unwrap().count(), 0);
}
