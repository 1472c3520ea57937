//! Ranges, parts of folders, several files at once, and a fetch that outlasts an upload.

use crate::harness::{Meddling, MinerTap, Network, RUNTIME, User, eventually, noise};
use pir_dsn_sdk::{Client, GetOptions, Home};
use serde_json::{Value, json};
use std::fs;
use std::io::SeekFrom;
use std::os::unix::fs::FileExt;
use tokio::io::{AsyncReadExt, AsyncSeekExt};

const MIB: usize = 1 << 20;
const LENGTH: usize = 14 * MIB;

/// Fetches a MiB from `first` on, checks it, and returns the report.
#[track_caller]
fn get_mib(user: &User, file: &Value, first: usize, flags: &[&str]) -> Value {
    let range = format!("{first}-{}", first + MIB - 1);
    let link = file["link"].as_str().unwrap();
    let report =
        user.json(&[&["get", link, "--range", &range, "--force"], flags].concat()).remove(0);
    let original = user.read(file["path"].as_str().unwrap());
    assert!(user.read(report["path"].as_str().unwrap()) == original[first..first + MIB]);
    assert_eq!(report["range"], json!({ "first": first, "last": first + MIB - 1, "of": LENGTH }));
    report
}

fn cost(report: &Value) -> [&Value; 4] {
    ["queries", "sent_bytes", "received_bytes", "cost"].map(|field| &report[field])
}

#[test]
fn a_paid_subnet_serves_ranges_readers_and_folders_and_its_liar_is_named() {
    let network = Network::start(&["--retrieval-price", "0.001"]);
    let alice = network.alice();
    let sealed = alice.put("sealed", &[LENGTH], &["--store", "2"]).remove(0);
    let public = alice.put("public", &[LENGTH], &["--store", "2", "--public"]).remove(0);
    fs::create_dir_all(alice.files.join("album/inner")).unwrap();
    for (name, len) in [("a", 7 * MIB), ("inner/b", 70_000), ("inner/empty", 0), ("z", 6 * MIB)] {
        alice.write(format!("album/{name}"), &noise(name, len));
    }
    let album = alice.json(&["put", "album", "--store", "2"]).remove(0);
    let members = network.miners(2);
    let have_all = || {
        members
            .iter()
            .all(|it| [&sealed, &public, &album].map(|file| it.blob(file).exists()) == [true; 3])
    };
    eventually("the members have the files", have_all);

    // A crash may lose a tree.
    fs::remove_file(members[0].dir.join("trees").join(sealed["fid"].as_str().unwrap())).unwrap();
    for mode in ["multi", "single"] {
        let across_an_edge = get_mib(&alice, &sealed, 8 * MIB - 99, &["--mode", mode]);
        let at_the_start = get_mib(&alice, &public, 0, &["--mode", mode]);
        assert_eq!(cost(&across_an_edge), cost(&at_the_start));
        assert_eq!(
            (&across_an_edge["stride"], &across_an_edge["faulty"]),
            (&json!(4 * MIB), &json!([]))
        );
    }
    let original = alice.read("sealed-0");
    assert!(
        alice.run(&["get", "sealed-0", "--range", "-5", "-o", "-"]).stdout()
            == original[LENGTH - 5..]
    );
    alice.run(&["get", "sealed-0", "--range", "99999999-"]).fails(2, "has no byte of the file");

    let listed = alice.json(&["get", "album", "--list"]);
    assert_eq!(listed[2], json!({ "path": "inner/b", "kind": "file", "size": 70_000 }));
    assert_eq!(listed.len(), 5);
    for (path, name) in [("inner/b", "b"), ("inner/empty", "empty")] {
        assert_eq!(alice.json(&["get", "album", "--file", path])[0]["queries"], 2);
        assert!(alice.read(name) == alice.read(format!("album/{path}")));
    }
    alice.run(&["get", "album", "--file", "nothing"]).fails(3, "has no file");
    alice.run(&["get", "public-0", "--list"]).fails(2, "not a folder");

    RUNTIME.block_on(async {
        let client =
            Client::connect(Home::open(Some(alice.home.clone())).unwrap(), None).await.unwrap();
        let link = sealed["link"].as_str().unwrap().parse().unwrap();
        let mut reader = client.open(&link, &GetOptions::default()).await.unwrap();
        let mut end = Vec::new();
        reader.seek(SeekFrom::End(-200_000)).await.unwrap();
        reader.read_to_end(&mut end).await.unwrap();
        assert!(end == original[LENGTH - 200_000..]);
        reader.seek(SeekFrom::Start(70_000)).await.unwrap();
        assert_eq!(reader.read_u8().await.unwrap(), original[70_000]);
        assert_eq!(reader.report().queries, 2);
    });

    // Every piece is spoiled, so that the member's answer is wrong but for 2^-64.
    let copy = fs::File::options().write(true).open(members[1].blob(&public)).unwrap();
    (1..14).for_each(|mib| copy.write_all_at(b"spoiled", (mib * MIB + mib * 99) as u64).unwrap());
    let report = get_mib(&alice, &sealed, 5 * MIB, &[]);
    assert_eq!(report["faulty"], json!([{ "miner": members[1].account, "reason": "wrong" }]));
}

#[test]
fn a_fetch_outlasts_an_upload_and_several_files_come_at_once() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let tap = MinerTap::install(&network, &miner);
    let files = alice.put("old", &[2_000_000, 900], &[]);
    tap.meddle(Meddling::CutAfter(2_000_000));
    alice.try_get(&files[0], &[]).fails(4, "silent");
    tap.meddle(Meddling::Nothing);

    network.user("bob", "//Bob").put("new", &[3_000_000], &[]);
    let report = alice.get(&files[0], &[]);
    assert!(report["resumed_bytes"].as_u64() > Some(1_700_000), "{report}");
    assert_eq!((&report["hidden_among"], &report["faulty"]), (&json!(2), &json!([])));

    fs::create_dir(alice.files.join("inbox")).unwrap();
    let gone = format!("pirdsn://1/{}", "ab".repeat(32));
    let run =
        alice.run(&["get", "old-0", &gone, files[1]["link"].as_str().unwrap(), "-o", "inbox"]);
    assert_eq!(run.0.status.code(), Some(3), "{}", run.stderr());
    for name in ["old-0", "old-1"] {
        assert!(alice.read(format!("inbox/{name}")) == alice.read(name));
    }
    alice.run(&["get", "old-0", "old-1", "-o", "one"]).fails(2, "must be a folder");
}
