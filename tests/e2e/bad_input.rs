//! Mistakes and spoiled disks: a clear error, and nothing lost.

use crate::harness::{Network, noise};

#[test]
fn mistakes_get_a_clear_error_and_change_nothing() {
    let network = Network::start(&["--subnet", "0", "--max-file-size", "100000"]);
    let (alice, bob) = (network.alice(), network.user("bob", "//Bob"));
    let file = alice.put("good", &[100_000], &["--public"]).remove(0);
    let secret = alice.put("secret", &[10], &[]).remove(0);
    let head = || alice.json(&["verify", "--store", "1"])[0]["proof_head"].clone();
    let (link, before) = (file["link"].as_str().unwrap(), head());

    alice.write("small", b"fits");
    alice.write("large", &noise("large", 100_001));
    alice.run(&["put", "small", "absent"]).fails(3, "no file \"absent\"");
    alice.run(&["put", "--public", "small", "large"]).fails(1, "over the limit of 100000");
    alice.pipe(&["put", "--public", "-"], &noise("pipe", 100_001)).fails(1, "over the limit");
    alice.run(&["put", "small", "--store", "9"]).fails(1, "no store 9");

    let unknown = format!("pirdsn://1/{}", "0".repeat(64));
    let wrong_key = format!("pirdsn://1/{}#{}", secret["fid"].as_str().unwrap(), "0".repeat(64));
    bob.run(&["get", &unknown]).fails(3, "no store of the link holds");
    bob.run(&["get", &link.replace("//1/", "//9/")]).fails(3, "no store of the link holds");
    bob.run(&["get", "good-0"]).fails(3, "no file called \"good-0\"");
    bob.run(&["get", &wrong_key]).fails(1, "does not open this file");
    bob.run(&["get", link, "--mode", "multi"]).fails(2, "need a subnet");
    bob.run(&["rm", link]).fails(1, "belongs to someone else");
    alice.run(&["rm", link, &unknown]).fails(3, "no store of the link holds");
    alice.run(&["dev"]).fails(1, "already running");

    assert_eq!(bob.files.read_dir().unwrap().count(), 0);
    assert_eq!(head(), before);
    bob.get(&file, &[]);

    let miner = network.miners(1).remove(0);
    let balance = alice.json(&["balance"]);
    miner.kill();
    bob.try_get(&file, &[]).fails(4, &format!("miner {} was silent (cannot reach", miner.account));
    alice.run(&["put", "small"]).fails(1, "cannot reach");
    assert_eq!(alice.json(&["balance"]), balance, "nothing is paid to a store that is down");

    network.kill_validator(0);
    bob.try_get(&file, &[]).fails(1, "cannot reach a chain node");
}

#[test]
fn a_spoiled_blob_gives_exit_4_names_the_miner_and_writes_nothing() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    // The two small files share a row.
    let files = alice.put("file", &[200_000, 1000, 1000], &[]);
    let blamed = format!("miner {} gave a wrong answer", miner.account);

    miner.spoil(&files[1]);
    alice.try_get(&files[1], &[]).fails(4, &blamed);
    alice.run(&["get", "file-1", "-o", "-"]).fails(4, &blamed);
    alice.run(&["get", "file-1", "--force"]).fails(4, &blamed);
    assert_eq!(alice.read("file-1"), noise("file-1", 1000));
    alice.try_get(&files[2], &[]).fails(4, &blamed);
    alice.get(&files[0], &[]);

    miner.spoil(&files[1]);
    alice.get(&files[1], &[]);

    std::fs::write(miner.blob(&files[1]), b"short").unwrap();
    alice.try_get(&files[1], &[]).fails(4, &format!("miner {} was silent", miner.account));
}
