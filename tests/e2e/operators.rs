//! Running miners: forming a subnet by hand, and watching it.

use crate::harness::{Network, Operator, Process, Run, binary, eventually};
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

#[test]
fn operators_form_a_subnet_with_the_miners_own_commands_and_watch_it() {
    let network = Network::with_one_miner();
    let alice = network.alice();
    let operators = [11, 12, 13, 14].map(|number| Operator::new(&network, number));
    let [founder, second, third, watched] = &operators;
    let accounts = operators.each_ref().map(|operator| operator.account.to_string());
    let says = |run: Run, words| assert!(String::from_utf8(run.stdout()).unwrap().contains(words));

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
    says(founder.run(&form), "store      2");
    says(founder.run(&["abandon", "2"]), "store      none");
    says(founder.run(&form), "store      3");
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
