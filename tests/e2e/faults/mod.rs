//! Crashes, freezes, partitions and bad disks, while clients go about their business.

mod clients;
mod cluster;
mod crashes;
mod gremlin;

use crate::harness::{eventually, hosts, noise};
use clients::{Client, Kept};
use cluster::{Cluster, Service};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn nothing_is_lost_under_random_faults() {
    if !hosts::isolated() {
        return;
    }
    let (count, seed) = (setting("PIR_DSN_FAULTS", 14), setting("PIR_DSN_SEED", 1));
    let cluster = Cluster::start(4, &[1, 4]);
    let clients = ["//Alice", "//Bob", "//Charlie"].map(|key| Client::new(&cluster, key));

    let (start, is_over) = (Instant::now(), AtomicBool::new(false));
    let (faults, kept) = std::thread::scope(|scope| {
        let working = Vec::from_iter((seed << 8..).zip(&clients).map(|(seed, client)| {
            let is_over = &is_over;
            scope.spawn(move || client.work(seed, is_over))
        }));
        let gremlin = scope.spawn(|| gremlin::run(&cluster, &clients, count, seed)).join();
        is_over.store(true, Ordering::Relaxed);
        (gremlin.unwrap(), Vec::from_iter(working.into_iter().map(|it| it.join().unwrap())))
    });
    println!("seed {seed}: {count} faults in {} s: {faults:?}", start.elapsed().as_secs());
    kept.iter().for_each(|kept| println!("a client: {:?}", kept.counts));
    assert!(kept.iter().all(|kept| !kept.files.is_empty()));

    cluster.assert_running();
    for store in [1, 2] {
        check_store(&cluster, store, &clients[0], &kept);
    }
    std::thread::scope(|scope| {
        for (client, kept) in clients.iter().zip(&kept) {
            scope.spawn(|| client.fetch_and_remove(kept));
        }
    });
    cluster.assert_running();
    let (files, books) = (kept.iter().map(|it| it.files.len()).sum::<usize>(), cluster.books());
    println!("{files} files came back; {books:?}");
    assert_eq!((books.prices, books.in_escrow), (0, 0));
}

/// The catalogue and every member's disk hold the acknowledged files, unspoiled, and no others.
fn check_store(cluster: &Cluster, store: u32, client: &Client, kept: &[Kept]) {
    let files = kept
        .iter()
        .flat_map(|kept| &kept.files)
        .filter(|file| clients::stores(file).contains(&store));
    let expected: BTreeSet<String> =
        files.map(|file| file["fid"].as_str().unwrap().into()).collect();
    let listed = client.user.catalogue(&store.to_string()).into_iter();
    assert_eq!(BTreeSet::from_iter(listed.map(|(_, fid)| fid.as_str().unwrap().into())), expected);
    for miner in cluster.miners.iter().filter(|miner| miner.store == store) {
        eventually(&format!("{} has the catalogue's files alone", miner.service.name), || {
            let blobs = miner.blobs().into_iter().map(|path| {
                let hash = blake3::hash(&std::fs::read(&path).unwrap_or_default()).to_string();
                if path.ends_with(&hash) { hash } else { "spoiled".into() }
            });
            BTreeSet::from_iter(blobs) == expected
        });
    }
}

#[test]
fn a_miner_with_a_full_disk_declines_uploads_and_goes_on_serving_and_proving() {
    if !hosts::isolated() {
        return;
    }
    let cluster = Cluster::start(1, &[1]);
    let (alice, miner) = (cluster.user("//Alice"), &cluster.miners[0]);
    let small = alice.put("small", &[20; 250], &[]);
    let files = alice.put("file", &[300_000], &[]);
    let record = || alice.json(&["stores"])[0]["miners"][0].clone();
    let held = || alice.json(&["balance"])[0]["held"].clone();

    let filler = miner.fill_disk();
    let (before, was_held): (Value, Value) = (record(), held());
    alice.pipe(&["put", "-"], &noise("more", 1_000_000)).fails(1, "the price is refunded");
    assert_eq!(held(), was_held);
    alice.get(&files[0], &[]);
    // So many that the records must grow to take the vote on them.
    let names = small.iter().map(|file| file["path"].as_str().unwrap());
    alice.json(&Vec::from_iter(["rm"].into_iter().chain(names)));
    assert!(cluster.log(&miner.service).contains("using the space set aside"));
    // As at a reboot, where the miner is up before its node.
    cluster.services().for_each(Service::kill);
    miner.service.start();
    eventually("the miner waits for its node", || cluster.log(&miner.service).contains("waiting"));
    cluster.validators[0].start();
    eventually("the node is back", || alice.run(&["stores"]).0.status.success());
    eventually("it has proved twice", || {
        record()["proved"].as_u64() > before["proved"].as_u64().map(|it| it + 1)
    });
    assert_eq!(record()["missed"], json!(0));
    alice.get(&files[0], &[]);

    drop(filler);
    alice.get(&alice.put("more", &[1_000_000], &[])[0], &[]);
    alice.json(&["rm", "file-0", "more-0"]);
    assert!(miner.disk.join("ballast").exists());
    let books = cluster.books();
    assert_eq!((books.forfeited, books.in_escrow), (0, 0));
}
