//! Other people's programs, which have nothing of ours but what a node tells them.

use crate::harness::{Network, Node, RUNTIME, Run, binary, noise};
use pir_dsn_chain::{Call, Key};
use pir_dsn_types::{Entry, Fid, StoreId};
use serde_json::{Value, json};
use std::path::Path;
use std::process::Command;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/polkadot-js");
const DEPOSIT: u128 = 10_000_000_000;

fn amount(text: &Value) -> u128 {
    text.as_str().unwrap().parse().unwrap()
}

fn with_0x(fid: &Value) -> String {
    format!("0x{}", fid.as_str().unwrap())
}

fn build_example() {
    let npm = |args: &[&str]| {
        let output = Command::new("npm").args(args).current_dir(EXAMPLE).output();
        let output = output.expect("this test needs Node.js and npm");
        assert!(output.status.success(), "npm {args:?}: {output:?}");
    };
    let changed = |name| Path::new(EXAMPLE).join(name).metadata().and_then(|it| it.modified()).ok();
    if changed("node_modules/.package-lock.json") < changed("package-lock.json") {
        npm(&["ci", "--no-audit", "--no-fund"]);
    }
    npm(&["run", "build"]);
}

#[test]
fn the_polkadot_js_example_stores_and_deletes_a_file() {
    build_example();
    let network = Network::with_one_miner();
    let alice = network.alice();
    let hers = alice.put("hers", &[1000], &["--public"]).remove(0);
    let bytes = noise("his", 100_000);
    alice.write("his", &bytes);

    let client = binary("pir-dsn");
    let mut path = vec![Path::new(client.get_program()).parent().unwrap().into()];
    path.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap()));
    let example = |store: &str| {
        let mut command = Command::new("node");
        command.arg(format!("{EXAMPLE}/dist/main.js")).arg(alice.files.join("his"));
        command.args(["--rpc", network.rpc(), "--key", "//Bob", "--store", store]);
        command.env("PATH", std::env::join_paths(&path).unwrap());
        Run(command.env("PIR_DSN_HOME", network.path("no key")).output().unwrap())
    };
    let lines = example("1").lines();
    let steps: Vec<_> = lines.iter().map(|line| line["step"].as_str().unwrap()).collect();
    assert_eq!(
        steps.join(" "),
        "State Price UploadRequested UploadAccepted State DeletionRequested DeletionAccepted State"
    );
    let [before, price, requested, _, during, _, deleted, after] = &lines[..] else {
        unreachable!()
    };

    let hers = json!({ "index": 1, "fid": with_0x(&hers["fid"]), "size": 1000 });
    let his = json!({ "index": 2, "fid": format!("0x{}", blake3::hash(&bytes)), "size": 100_000 });
    let states = [before, during, after];
    assert_eq!(
        states.map(|it| &it["catalogue"]),
        [&json!([hers]), &json!([hers, his]), &json!([hers])]
    );
    assert_eq!(states.map(|it| amount(&it["held"])), [0, DEPOSIT, 0]);
    assert_eq!(requested["price"], price["total"]);
    assert_eq!(
        amount(&after["free"]),
        amount(&network.user("bob", "//Bob").json(&["balance"])[0]["free"])
    );
    assert!((DEPOSIT..=DEPOSIT + amount(&price["total"])).contains(&amount(&deleted["refund"])));

    let refused = example("9");
    assert!(!refused.0.status.success() && refused.stderr().contains("UnknownStore"));
}

#[test]
fn the_rpc_methods_agree_with_the_command_line() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0).account);
    let node = Node::at(network.rpc()).unwrap();
    let empty = node.ask("chain_getFinalizedHead", json!([]));
    let whole = |items: Value| json!({ "items": items, "next": null });
    alice.put("file", &[10, 2000, 300], &["--public"]);

    let mut files = alice.json(&["ls", "--store", "1"]);
    for file in &mut files {
        // A FID is taken with or without the prefix.
        let listing = json!({ "index": file["index"], "size": file["size"], "owners": 1 });
        assert_eq!(node.ask("dsn_listing", json!([1, file["fid"]])), listing);
        *file =
            json!({ "index": file["index"], "fid": with_0x(&file["fid"]), "size": file["size"] });
    }
    assert_eq!(node.ask("dsn_catalogue", json!([1])), whole(json!(files)));
    assert_eq!(node.ask("dsn_catalogue", json!([1, 2])), whole(json!([files[2]])));
    assert_eq!(node.ask("dsn_catalogue", json!([1, null, empty])), whole(json!([])));

    let (store, told) = (node.ask("dsn_store", json!([1])), alice.json(&["stores"]).remove(0));
    assert_eq!(node.ask("dsn_stores", json!([])), whole(json!([store])));
    for field in ["store", "files", "bytes", "version"] {
        assert_eq!(store[field], told[field], "{field}");
    }
    assert_eq!((&store["members"], &store["used"]), (&json!([miner]), &json!(2310)));

    let shelving = node.ask("dsn_shelving", json!([1]));
    let policy = json!({ "shelfSize": 4u64 << 30, "crowd": 64 });
    assert_eq!(
        shelving,
        json!({ "policy": policy, "from": shelving["from"].as_u64().unwrap(), "inForce": true, "votes": [] })
    );
    let shelf = json!({
        "minSize": 0, "maxSize": 16 << 20, "firstIndex": 1, "lastIndex": u32::MAX, "files": 3,
        "bytes": 2310,
    });
    assert_eq!(node.ask("dsn_shelves", json!([1])), whole(json!([shelf])));
    assert_eq!(node.ask("dsn_shelves", json!([1, 1])), whole(json!([])));
    assert_eq!(node.ask("dsn_shelves", json!([1, null, empty])), whole(json!([])));

    let summary = RUNTIME.block_on(network.block().summary(StoreId(1))).unwrap();
    let roots = node.ask("dsn_accumulator", json!([1]));
    assert_eq!(
        roots["roots"][1]["hash"],
        format!("0x{}", hex::encode(summary.accumulator.roots()[1].hash))
    );
    assert_eq!((&roots["version"], &roots["roots"][1]["files"]), (&store["version"], &json!(2)));

    let record = &node.ask("dsn_miners", json!([]))["items"][0];
    assert_eq!((&record["account"], &record["store"]), (&json!(miner), &json!(1)));
    assert_eq!(
        node.ask("dsn_miner", json!([miner]))["address"],
        network.miners(1)[0].address(&network)
    );
    assert_eq!(node.ask("dsn_miners", json!([miner])), whole(json!([])));

    // Its bytes never come, so the request stays open.
    let (bob, fid) = (Key::parse("//Bob").unwrap(), format!("0x{}", "07".repeat(32)));
    let (owner, price) = (bob.account().to_string(), node.ask("dsn_price", json!([1, 5000, 100])));
    let entry = Entry { fid: Fid([7; 32]), size: 5000 };
    let upload = Call::request_upload(StoreId(1), entry, 100, amount(&price["total"]), b"hi");
    RUNTIME.block_on(network.block().chain().submit(&bob, &upload)).unwrap();
    let requests = node.ask("dsn_requests", json!([1]));
    let opened = requests["items"][0]["opened"].as_u64().unwrap();
    let request = json!({
        "request": 4, "owner": owner, "action": "upload", "fid": fid, "size": 5000, "term": 100,
        "opened": opened, "deadline": opened + 600,
    });
    assert_eq!(requests, whole(json!([request])));
    let owned = json!({
        "store": 1, "fid": fid, "size": 5000, "status": "uploading", "request": 4, "expires": null,
        "price": price["total"], "deposit": price["deposit"], "label": "0x6869",
    });
    assert_eq!(node.ask("dsn_files", json!([owner])), whole(json!([owned])));
    assert_eq!(node.ask("dsn_files", json!([owner, [1, fid]])), whole(json!([])));
    assert_eq!(node.ask("dsn_requests", json!([1, 4])), whole(json!([])));

    for (method, arguments) in [
        ("dsn_store", json!([9])),
        ("dsn_accumulator", json!([9])),
        ("dsn_shelving", json!([9])),
        ("dsn_miner", json!([owner])),
        ("dsn_listing", json!([1, fid])),
    ] {
        assert_eq!(node.ask(method, arguments), Value::Null, "{method}");
    }
    for (method, arguments, code, words) in [
        ("dsn_price", json!([1, u64::MAX, 100]), 2, "FileTooLarge"),
        ("dsn_price", json!([9, 1, 100]), 2, "UnknownStore"),
        ("dsn_stores", json!([null, fid]), 1, "0x0707"),
        ("dsn_listing", json!([1, "0x07"]), -32602, "length"),
        ("dsn_files", json!(["Bob"]), -32602, "SS58"),
        ("dsn_catalogue", json!([-1]), -32602, "u32"),
    ] {
        let error = node.try_ask(method, arguments).unwrap_err();
        let said = error.data.unwrap().to_string();
        assert!(error.code == code && said.contains(words), "{method}: {} {said}", error.code);
    }
}
