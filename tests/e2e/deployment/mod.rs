//! The compose file and its entry scripts, on hosts that share nothing but a network.

mod compose;

use crate::harness::{hosts, noise};
use compose::Compose;
use serde_json::json;

#[test]
fn the_compose_file_makes_a_network_that_survives_a_lost_host_and_a_restart() {
    if !hosts::isolated() {
        return;
    }
    let mut compose = Compose::new();
    compose.up();
    let bytes = noise("compose", 300_000);
    std::fs::write(compose.volume("client").join("file"), &bytes).unwrap();
    compose.run("client", &["put", "file"]).stdout();
    let faulty = |compose: &Compose| {
        let get = ["get", "--json", "file", "-o", "copy", "--force"];
        let report = compose.run("client", &get).lines().remove(0);
        assert!(std::fs::read(compose.volume("client").join("copy")).unwrap() == bytes);
        assert_eq!(report["mode"], "multi");
        report["faulty"].clone()
    };
    assert_eq!(faulty(&compose), json!([]));

    let curl = |url| compose.run("miner-2", &["curl", "-fsS", url]);
    let metrics = String::from_utf8(curl("http://172.30.0.11:9616/metrics").stdout()).unwrap();
    assert!(metrics.contains("pir_dsn_miner_store_files 1.0\n"), "{metrics}");
    curl("http://172.30.0.11:9944/health").fails(7, "connect");
    assert_eq!(compose.run("miner-2", &["id", "-u"]).stdout(), b"10001\n");

    let status = compose.run("miner-4", &["pir-dsn-miner", "status", "--json"]).lines().remove(0);
    compose.stop("miner-4");
    compose.stop("validator-4");
    assert_eq!(faulty(&compose), json!([{ "miner": status["account"], "reason": "silent" }]));

    compose.down();
    compose.up();
    assert_eq!(faulty(&compose), json!([]));
    assert_eq!(compose.run("client", &["stores", "--json"]).lines().len(), 1);
}
