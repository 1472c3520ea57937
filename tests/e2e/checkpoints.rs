//! Chain specs from which a light client starts later than the genesis.

use crate::harness::{Network, Node, NodeTap, RUNTIME, Run, binary, eventually};
use pir_dsn_chain::{Chain, Key};
use serde_json::{Value, json};
use std::{fs, path::Path};

/// A light client skips ahead only if it is further behind than this.
const WARP_SYNC_GAP: u64 = 32;

#[test]
fn every_visit_starts_at_the_specs_checkpoint_and_follows_later_changes() {
    let genesis = json!({ "audit": { "period": 3600 }, "validators": { "sessionLength": 4 } });
    let network = Network::with_genesis(genesis, &["--subnet", "0"]);
    let publisher = network.keyless_user("publisher");
    let file = network.alice().put("file", &[1000], &[]).remove(0);
    change_validators(&network, 1);

    let proved = publisher.json(&["checkpoint", "-o", "proved.json"]).remove(0);
    let told = publisher.json(&["checkpoint", "-o", "told.json", "--rpc", network.rpc()]).remove(0);
    assert_eq!((&proved["changes"], &proved["trusted_node"]), (&json!(1), &Value::Null));
    assert_eq!((&told["changes"], &told["trusted_node"]), (&json!(1), &json!(network.rpc())));
    let node = Node::at(network.rpc()).unwrap();
    assert_eq!(node.ask("chain_getBlockHash", json!([proved["block"]])), proved["hash"]);

    let path = publisher.files.join("proved.json");
    let mut spec = read(&path);
    let checkpoint = spec.as_object_mut().unwrap().remove("lightSyncState").unwrap();
    assert!(spec == read(&network.spec()));
    let mut export = binary("pir-dsn-node");
    export.args(["export-chain-spec", "--raw", "--chain"]).arg(&path);
    let exported: Value = serde_json::from_slice(&Run(export.output().unwrap()).stdout()).unwrap();
    assert!(exported["genesis"] == spec["genesis"]);

    // So close to the head, a client goes block by block, and needs the checkpoint's epochs.
    network.user_of(&publisher.files.join("told.json"), "early", "//Bob").get(&file, &[]);
    change_validators(&network, 2);
    refuses_bad_input(&network, &path);

    let far = proved["block"].as_u64().unwrap() + WARP_SYNC_GAP + 4;
    eventually("the checkpoint is old", || u64::from(network.block().number()) > far);
    let hash = hex::decode(&proved["hash"].as_str().unwrap()[2..]).unwrap();
    // Returns whether the runtime came from the spec.
    let visit = || {
        let tap = NodeTap::install(&network);
        let mut spec = read(&tap.spec);
        spec["lightSyncState"] = checkpoint.clone();
        fs::write(&tap.spec, spec.to_string()).unwrap();
        network.user_of(&tap.spec, "regular", "//Bob").get(&file, &[]);
        let streams = tap.streams();
        let (_, first) = streams.iter().find(|(name, _)| *name == "sync/warp")?;
        assert!(first.ends_with(&hash), "the client started elsewhere");
        let asked = |key: &[u8]| {
            streams.iter().any(|(_, sent)| sent.windows(key.len()).any(|it| it == key))
        };
        Some(asked(b"\x04:cod") && !asked(b":code"))
    };
    // Going block by block can still win the race, and that downloads the runtime.
    eventually("a client takes the runtime from its chain spec", || visit() == Some(true));
    eventually("the same home skips ahead again", || visit().is_some());

    let renewer = network.user_of(&path, "renewer", "//Bob");
    assert_eq!(renewer.json(&["checkpoint", "-o", "next.json"])[0]["changes"], 2);
    network.user_of(&renewer.files.join("next.json"), "late", "//Bob").get(&file, &[]);
}

fn refuses_bad_input(network: &Network, sound: &Path) {
    let user = |name: &str, alter: fn(&mut Value)| {
        let (mut spec, path) = (read(sound), network.path(&format!("{name}.json")));
        alter(&mut spec);
        fs::write(&path, spec.to_string()).unwrap();
        network.user_of(&path, name, "//Bob")
    };
    let foreigner = user("foreigner", |spec| spec["genesis"]["raw"]["top"]["0x01"] = json!("0x00"));
    let run = foreigner.run(&["checkpoint", "-o", "new.json", "--rpc", network.rpc()]);
    run.fails(1, "serves another chain");
    assert!(!foreigner.files.join("new.json").exists());
    foreigner.write("new.json", b"mine");
    foreigner.run(&["checkpoint", "-o", "new.json"]).fails(2, "exists");
    assert_eq!(foreigner.read("new.json"), b"mine");

    let no_epochs =
        |spec: &mut Value| spec["lightSyncState"]["babeEpochChanges"] = json!("0x000000");
    user("damaged", no_epochs).run(&["stores"]).fails(1, "its checkpoint is wrong");
}

/// Gives the one validator new keys, and waits until they are those of set `number`.
fn change_validators(network: &Network, number: u64) {
    let validator = Key::parse("//Alice//stash").unwrap();
    RUNTIME.block_on(async {
        let chain = Chain::rpc(network.rpc()).await.unwrap();
        let call = chain.rotate_keys(validator.account()).await.unwrap();
        chain.submit(&validator, &call).await.unwrap();
    });
    let node = Node::at(network.rpc()).unwrap();
    eventually("the keys are in use", || node.read::<u64>("Grandpa", "CurrentSetId") == number);
}

fn read(spec: &Path) -> Value {
    serde_json::from_slice(&fs::read(spec).unwrap()).unwrap()
}
