//! Running miners: forming a subnet by hand, and watching it.

use crate::harness::{Network, Operator, Process, RUNTIME, Run, binary, eventually};
use pir_dsn_chain::{Call, Error, Key};
use pir_dsn_tokens::Issuer;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{Offer, PeerKey, possession_message};
use rustix::process::Signal;
use serde_json::{Value, json};
use std::io::{Read, Write};
use std::{fs::File, net::TcpStream};

/// The whole response, head and body.
fn http_get(address: &str, path: &str) -> String {
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    write!(stream, "GET {path} HTTP/1.0\r\n\r\n").unwrap();
    stream.read_to_string(&mut response).unwrap();
    response
}

#[track_caller]
fn says(run: Run, words: &str) {
    let text = String::from_utf8(run.stdout()).unwrap();
    assert!(text.contains(words), "{words:?} is not in {text:?}");
}

/// Registers the account of `secret` under `token_key`, which it does not prove.
fn claim(network: &Network, secret: &str, token_key: TokenKey) -> Result<(), Error> {
    let block = network.block();
    let key = Key::parse(secret).unwrap();
    let signer = ed25519_zebra::SigningKey::from(key.secret("a peer key"));
    let peer = PeerKey(ed25519_zebra::VerificationKey::from(&signer).into());
    let possession = signer.sign(&possession_message(&block.chain().id(), &key.account()));
    let offer = Offer { capacity: 1, storage_price: 0, token_price: 1 };
    let call = Call::register(peer, possession.into(), "/dns/miner.test/tcp/1", token_key, offer);
    RUNTIME.block_on(block.chain().submit(&key, &call)).map(drop)
}

#[track_caller]
fn refusal<T>(result: Result<T, Error>) -> String {
    match result.map(drop) {
        Err(Error::Refused { name, .. }) => name,
        other => panic!("the chain did not refuse: {other:?}"),
    }
}

#[test]
fn operators_form_a_subnet_with_the_miners_own_commands_and_watch_it() {
    let network = Network::with_one_miner();
    let alice = network.alice();
    let operators = [11, 12, 13, 14].map(|number| Operator::new(&network, number));
    let [founder, second, third, watched] = &operators;
    let accounts = operators.each_ref().map(|operator| operator.account.to_string());

    let config = network.path("home/dev/miner.toml");
    let settings = format!(
        "key = '//Miner//14'\nrpc = '{}'\ndir = 'miner-14'\nlisten = '/ip4/127.0.0.1/tcp/0'\n\
         metrics = '127.0.0.1:0'\nlog-format = 'json'\ncapacity = '1 TiB'\nstorage-price = 0.5\n",
        network.rpc()
    );
    std::fs::write(&config, settings).unwrap();
    let mut run = binary("pir-dsn-miner");
    run.args(["run", "--json", "--capacity", "10GiB", "--config"]).arg(config);
    run.env("PIR_DSN_LOG", "pir_dsn_miner=trace");
    let (mut process, ready) =
        Process::start(run.stderr(File::create(watched.dir.with_extension("log")).unwrap()));
    let ready: Value = serde_json::from_str(&ready).unwrap();
    let get = |path| http_get(ready["metrics"].as_str().unwrap(), path);
    let terms = |status: Value| {
        ["capacity", "storage_price", "token_price", "bond"].map(|it| status["miner"][it].clone())
    };
    let expected =
        [json!(10u64 << 30), json!("500000000000"), json!("0"), json!("101000000000000")];
    assert_eq!(terms(watched.json(&["status"])), expected);

    founder.run(&["offer"]).fails(1, "no miner yet");
    let _running = [founder, second, third].map(|operator| operator.start(&[]));
    founder.run(&["form", &accounts[1]]).fails(1, "not 2");
    let form = ["form", &accounts[1], &accounts[2], &accounts[3]];
    let form_with = |flags: &[&str]| founder.run(&[&form[..], flags].concat());
    form_with(&["--crowd", "0"]).fails(1, "at least 1");
    form_with(&["--crowd", "8", "--no-shelves"]).fails(2, "cannot be used with");
    let whole = form_with(&["--no-shelves", "--json"]).lines().remove(0)["store"].take();
    assert_eq!((&whole["shelving"], &whole["max_file_size"]), (&Value::Null, &json!(1 << 30)));
    says(founder.run(&["abandon", "2"]), "store      none");
    says(form_with(&["--crowd", "8"]), "store      3");

    // A member sees the terms before it joins.
    let proposal = second.json(&["status"])["proposals"][0].take();
    assert_eq!((&proposal["store"], &proposal["max_file_size"]), (&json!(3), &json!(64u64 << 30)));
    assert_eq!(proposal["shelving"]["in_force"], true);
    says(second.run(&["status"]), "shelf size 4.0 GiB (4294967296 bytes), crowd 8\n");
    says(second.run(&["join", "3"]), "has yet to join");
    alice.pipe(&["put", "--store", "3", "-"], b"").fails(1, "still waiting for its members");
    third.run(&["join", "1"]).fails(1, "the chain refused");
    third.json(&["join", "3"]);
    assert_eq!(watched.json(&["join", "3"])["state"], "member");
    watched.run(&["offer", "--capacity", "1GiB"]).fails(1, "CapacityTooLow");
    let raised = terms(watched.json(&["offer", "--capacity", "20GiB"]));
    assert_eq!((&raised[1], &raised[3]), (&expected[1], &json!("102000000000000")));

    let file = alice.put("file", &[100_000], &["--store", "3"]).remove(0);
    eventually("it lists the file", || get("/metrics").contains("pir_dsn_miner_store_files 1.0\n"));
    let before = watched.log();
    let report = alice.get(&file, &[]);
    assert_eq!((&report["mode"], &report["faulty"]), (&json!("multi"), &json!([])));
    eventually("it counts the query", || get("/metrics").contains("miner_queries_total 1\n"));
    assert_eq!(watched.log(), before, "a query has left a trace in the log");
    says(watched.run(&["status"]), "files      1 ");
    assert!(get("/health").ends_with("\r\n\r\nok\n"));

    // No member has the file any more, so the trouble lasts.
    let fid = file["fid"].as_str().unwrap();
    operators.iter().for_each(|it| std::fs::remove_file(it.dir.join("blobs").join(fid)).unwrap());
    assert!(!alice.try_get(&file, &[]).0.status.success());
    eventually("it reports the loss", || get("/health").ends_with("missing or spoiled: 1\n"));
    assert!(get("/health").starts_with("HTTP/1.0 503"));

    assert!(process.stop(Signal::TERM).success());
    let log = watched.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["level"] == "ERROR" && line["fid"] == fid));
    assert!(lines.iter().any(|line| line["message"] == "stopping"));
}

#[test]
fn the_members_of_a_whole_store_adopt_shelves_by_vote_and_with_notice() {
    let mut network = Network::start(&["--no-shelves"]);
    let [first, second, third, fourth] = [2, 3, 4, 5].map(|it| Operator::new(&network, it));
    let adopt = ["adopt-shelves", "--shelf-size", "1MB", "--crowd", "8"];
    let withdraw = ["adopt-shelves", "--withdraw"];
    says(first.run(&["status"]), "the store is whole");
    first.run(&["adopt-shelves", "--shelf-size", "0"]).fails(1, "at least 1");
    first.run(&withdraw).fails(1, "NoShelfVote");

    says(first.run(&adopt), "(1 of the 3 needed)");
    says(second.run(&adopt), "(2 of the 3 needed)");
    let vote = json!({ "member": second.account.to_string(), "shelf_size": 1_000_000, "crowd": 8 });
    assert_eq!(first.json(&withdraw)["store"]["shelf_votes"], json!([vote]));
    assert_eq!(third.json(&adopt)["store"]["shelving"], Value::Null);

    let before = u64::from(network.block().number());
    let status = fourth.json(&adopt);
    let from = status["store"]["shelving"]["from"].as_u64().unwrap();
    let pending = json!({ "shelf_size": 1_000_000, "crowd": 8, "from": from, "in_force": false });
    assert_eq!(status["store"]["shelving"], pending);
    assert!((before..=status["block"].as_u64().unwrap()).contains(&(from - 24 * 3600)));
    says(first.run(&["status"]), &format!("from block {from}; whole for "));
    first.run(&["adopt-shelves"]).fails(1, "AlreadyShelved");

    network.stop(Signal::TERM);
    network.alice().run(&["dev", "--crowd", "8"]).fails(2, "was made with --no-shelves");
}

#[test]
fn a_miner_proves_its_token_key_and_a_squatter_gets_nothing() {
    let network = Network::with_one_miner();
    let token_key =
        |secret: &str| Issuer::new(Key::parse(secret).unwrap().secret("pir-dsn 1 token key")).key();
    let holder = |key| RUNTIME.block_on(network.block().token_key_holder(key)).unwrap();
    assert_eq!(refusal(claim(&network, "//Miner//12", token_key("//Miner//1"))), "TokenKeyTaken");

    // The squatter comes first, as one that has seen the key in the transaction pool could.
    let [owner, squatter] = [11, 12].map(|number| Operator::new(&network, number));
    let key = token_key("//Miner//11");
    assert_eq!(holder(key), None);
    claim(&network, "//Miner//12", key).unwrap();
    squatter.json(&["form"]);
    assert_eq!(holder(key), Some(squatter.account));

    let _running = owner.start(&[]);
    assert_eq!(holder(key), Some(owner.account));
    assert_eq!(owner.json(&["status"])["miner"]["token_key_proved"], true);
    says(squatter.run(&["status"]), &format!("proved by {}", owner.account));

    let block = network.block();
    let buyer = Key::parse("//Bob").unwrap();
    let submit = |call: &Call| RUNTIME.block_on(block.chain().submit(&buyer, call));
    let purchase = Call::buy_tokens(squatter.account, [1; 32], 1, 1);
    assert_eq!(refusal(submit(&purchase)), "NotKeyHolder");
}
