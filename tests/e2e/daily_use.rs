//! A file's life in a store of one miner.

use crate::harness::{Network, User, noise};
use rustix::process::Signal;
use serde_json::{Value, json};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

#[test]
fn files_of_any_size_are_stored_listed_fetched_and_removed() {
    let mut network = Network::with_one_miner();
    let (alice, bob) = (network.alice(), network.user("bob", "//Bob"));
    // Nothing, one byte, and one byte past a PIR block, an encrypted chunk and a transfer piece.
    let public = alice.put("public", &[0, 1, 4097, 262_145], &["--public"]);
    let private = alice.put("private", &[0, 65_537, 3_000_000], &[]);
    // The files of one command get their indexes in the order in which their bytes arrive.
    let index = |file: &Value| file["stores"][0]["index"].as_u64().unwrap() as usize;
    let mut files = [&public[..], &private[..]].concat();
    files.sort_by_key(index);

    for (index, file) in (1..).zip(&files) {
        assert_eq!(file["stores"], json!([{ "store": 1, "index": index }]));
        let report = bob.get(file, &[]);
        assert_eq!((&report["fid"], &report["size"]), (&file["fid"], &file["size"]));
        assert_eq!((&report["mode"], &report["hidden_among"]), (&json!("single"), &json!(7)));
        assert_eq!(report["faulty"], json!([]));
    }
    let miner = network.miners(1).remove(0);
    assert_eq!(public[2]["fid"], blake3::hash(&alice.read("public-2")).to_hex().as_str());
    let (stored, secret) =
        (std::fs::read(miner.blob(&private[1])).unwrap(), alice.read("private-1"));
    assert!(!stored.windows(9).any(|window| window == &secret[..9] || window == b"private-1"));

    let [all, few] = [&[][..], &["--hide-among", "3"]].map(|flags| bob.get(&public[1], flags));
    assert!((3..7).contains(&few["hidden_among"].as_u64().unwrap()));
    assert!(few["received_bytes"].as_u64().unwrap() * 10 < all["received_bytes"].as_u64().unwrap());

    let listed = alice.json(&["ls"]);
    assert_eq!(listed.len(), files.len());
    for file in &files {
        let row = listed.iter().find(|row| row["name"] == file["path"]).unwrap();
        assert_eq!((&row["link"], &row["size"]), (&file["link"], &file["size"]));
        assert!(row["expires"].as_u64().unwrap() > 30 * 86_400);
    }
    assert!(bob.json(&["ls"]).is_empty());
    let bytes: u64 = files.iter().map(|file| file["size"].as_u64().unwrap()).sum();
    for store in [bob.json(&["stores"]).remove(0), bob.json(&["verify", "--store", "1"]).remove(0)]
    {
        assert_eq!((&store["files"], &store["bytes"]), (&json!(7), &json!(bytes)));
    }

    // The others keep their indexes, and the next file takes the lowest free one.
    let mut expected = bob.catalogue("1");
    alice.json(&["rm", "public-1", private[1]["link"].as_str().unwrap()]);
    bob.try_get(&public[1], &[]).fails(3, "may have been removed");
    let late = alice.put("late", &[100], &[]).remove(0);
    expected[index(&public[1]) - 1].1 = late["fid"].clone();
    expected.remove(index(&private[1]) - 1);
    assert_eq!(bob.catalogue("1"), expected);

    network.stop(Signal::INT);
    network.resume();
    assert_eq!(bob.catalogue("1"), expected);
    for file in [&late, &private[2], &alice.put("later", &[100], &[])[0]] {
        bob.get(file, &[]);
    }
    notes_wait_for_the_end_of_a_fetch(&network, &bob, &late, &private[2]);
    network.stop(Signal::TERM);
}

/// Up to the miner's answer, a user reads the same for a small file as for a large one.
fn notes_wait_for_the_end_of_a_fetch(network: &Network, user: &User, small: &Value, large: &Value) {
    assert!(user.try_get(small, &[]).stderr().contains("--hide-among K"));
    network.miners(1)[0].kill();
    let said = [small, large].map(|file| user.try_get(file, &[]).stderr());
    assert!(said.iter().all(|said| said.starts_with("error: no miner")), "{said:?}");
}

#[test]
fn names_pipes_and_shared_files_work_as_expected() {
    let network = Network::with_one_miner();
    let (alice, bob) = (network.alice(), network.user("bob", "//Bob"));

    // The same content under each name.
    let names = ["a – b".as_bytes(), b"two\nlines", b"-dash", b"caf\xe9"].map(OsStr::from_bytes);
    names.iter().for_each(|name| alice.write(name, b"same"));
    let put = [["put", "--json", "--"].map(OsStr::new).as_slice(), &names].concat();
    let stored = alice.run(&put).lines();
    for (file, name) in stored.iter().zip(names) {
        let pasted = format!(" \"{}\" ", file["link"].as_str().unwrap().to_uppercase());
        bob.run(&["get", &pasted]).stdout();
        assert_eq!(bob.read(name), b"same");
    }
    assert_eq!(String::from_utf8(alice.run(&["ls"]).stdout()).unwrap().lines().count(), 5);

    let version = alice.json(&["stores"]).remove(0)["version"].clone();
    assert_eq!(alice.run(&put).lines(), stored, "a rerun gives the same links");
    assert_eq!(alice.json(&["stores"])[0]["version"], version, "and asks for nothing");

    alice.write("a – b", b"edited");
    alice.run(&["get", "a – b"]).fails(1, "--force");
    assert_eq!(alice.read("a – b"), b"edited");
    alice.run(&["get", "a – b", "--force"]).stdout();
    assert_eq!(alice.read("a – b"), b"same");

    let stream = noise("pipe", 700_000);
    let link = String::from_utf8(alice.pipe(&["put", "-"], &stream).stdout()).unwrap();
    assert!(bob.run(&["get", &link, "-o", "-"]).stdout() == stream);

    links_come_from_standard_input(&alice, &bob, &link, &stream);

    // One FID has one index, and goes with its last owner.
    let [hers, his] =
        [&alice, &bob].map(|user| user.put("shared", &[500], &["--public"]).remove(0));
    assert_eq!(hers, his);
    alice.json(&["rm", "shared-0"]);
    alice.get(&his, &[]);
    bob.json(&["rm", "shared-0"]);
    alice.try_get(&his, &[]).fails(3, "may have been removed");

    // A kept catalogue is checked, not believed.
    let kept = bob.home.join("catalogues").read_dir().unwrap().next().unwrap().unwrap().path();
    let expected = bob.catalogue("1");
    let mut bytes = std::fs::read(&kept).unwrap();
    let fid = hex::decode(stored[0]["fid"].as_str().unwrap()).unwrap();
    let at = bytes.windows(32).position(|window| window == fid).unwrap();
    bytes[at] ^= 1;
    std::fs::write(&kept, bytes).unwrap();
    assert_eq!(bob.catalogue("1"), expected);
}

fn links_come_from_standard_input(alice: &User, bob: &User, link: &str, content: &[u8]) {
    assert!(bob.pipe(&["get", "-", "-o", "-"], link.as_bytes()).stdout() == content);
    bob.run(&["get", "-"]).fails(3, "standard input has no link");
    alice.run(&["rm", "-"]).fails(2, "standard input has no link");

    let other = alice.put("listed", &[10], &[]).remove(0);
    let list = format!("{link}{}\r\n", other["link"].as_str().unwrap());
    let renewed = alice.pipe(&["renew", "-", "--keep", "60d", "--json"], list.as_bytes()).lines();
    assert_eq!((renewed.len(), &renewed[1]["fid"]), (2, &other["fid"]));

    // A file that is called `-` goes on being found by that name, and is never removed by mistake.
    alice.pipe(&["put", "-", "--name", "-"], b"dash").stdout();
    assert_eq!(alice.run(&["get", "-", "-o", "-"]).stdout(), b"dash");
    alice.pipe(&["rm", "-"], list.as_bytes()).fails(2, "/dev/stdin");
    assert_eq!(alice.pipe(&["rm", "/dev/stdin", "--json"], list.as_bytes()).lines().len(), 2);
    bob.try_get(&other, &[]).fails(3, "may have been removed");
    assert_eq!(alice.json(&["rm", "-"]).len(), 1);
    alice.pipe(&["rm", "-"], list.as_bytes()).fails(3, "may have been removed");
}

#[test]
fn a_catalogue_of_several_pages_is_read_whole_and_kept_up_to_date() {
    let network = Network::with_one_miner();
    let (alice, bob) = (network.alice(), network.user("bob", "//Bob"));
    let files = alice.put("small", &[300; 260], &[]);
    assert_eq!(bob.catalogue("1").len(), 260);

    let last = files.iter().find(|file| file["stores"][0]["index"] == 260).unwrap();
    let gone = files.iter().find(|file| file["stores"][0]["index"] == 129).unwrap();
    alice.json(&["rm", gone["link"].as_str().unwrap()]);
    assert_eq!(bob.get(last, &[])["hidden_among"], 259);
    assert_eq!(bob.catalogue("1"), network.user("new", "//Bob").catalogue("1"));
}
