//! How a client finds the chain, stays with it, and keeps its copies of catalogues.

use crate::harness::{Network, NodeTap, RUNTIME, User, eventually};
use pir_dsn_chain::{Call, Chain, Key};
use pir_dsn_types::{Entry, Fid, StoreId};
use pir_dsn_wire::Identity;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::{fs, thread};
use tokio::net::TcpSocket;

/// A light client skips ahead to the head of a chain that is longer than this.
const WARP_SYNC_GAP: u32 = 32;

#[test]
fn a_client_needs_one_boot_node_or_rpc_and_notices_a_wrong_kept_catalogue() {
    let network = Network::with_one_miner();
    let (_down, down_address) = closed_port();
    let down = json!(format!("{down_address}/p2p/{}", Identity::fresh().peer_id()));
    let up = spec(&network)["bootNodes"][0].clone();
    let stranded = with_boot_nodes(&network, "stranded", json!([down]));
    let stranded = thread::spawn(move || stranded.run(&["stores"]));
    with_boot_nodes(&network, "lost", json!([])).run(&["stores"]).fails(1, "`bootNodes`");

    let reader = with_boot_nodes(&network, "reader", json!([down, up]));
    let file = network.alice().put("first", &[5000, 10], &[]).remove(0);
    reader.get(&file, &[]);
    let file = network.alice().put("second", &[5000], &[]).remove(0);
    let run = reader.try_get(&file, &[]);
    assert!(!run.stderr().contains("kept catalogue"), "{}", run.stderr());
    assert_eq!(run.lines().len(), 1);

    let flags = ["--rpc", network.rpc(), "--key", "//Bob"].map(String::from).into();
    let over_rpc = User::new(network.path("rpc"), network.path("files"), flags);
    let run = over_rpc.try_get(&over_rpc.put("third", &[5000], &[])[0], &[]);
    assert!(run.stderr().contains(&format!("trusting {}", network.rpc())));
    assert_eq!(run.lines().len(), 1);
    assert_eq!(over_rpc.catalogue("1"), reader.catalogue("1"));

    let sound = fs::read(kept(&reader)).unwrap();
    let fid = hex::decode(file["fid"].as_str().unwrap()).unwrap();
    let mut altered = sound.clone();
    altered[sound.windows(32).position(|window| window == fid).unwrap()] ^= 1;
    let body = &altered[..altered.len() - blake3::OUT_LEN];
    let forged = [body, blake3::hash(body).as_bytes()].concat();
    let copies = [
        (altered.clone(), "was altered or damaged"),
        (sound[..sound.len() / 2].into(), "was altered or damaged"),
        (forged, "does not match the store's accumulator"),
        (copy_from_another_chain(&reader), "belongs to another chain"),
    ];
    for (copy, warning) in copies {
        fs::write(kept(&reader), copy).unwrap();
        let run = reader.try_get(&file, &[]);
        assert!(run.stderr().contains(warning), "{}", run.stderr());
        assert_eq!(run.lines().len(), 1);
        assert!(fs::read(kept(&reader)).unwrap() == sound);
    }

    let stranded = stranded.join().unwrap();
    stranded.fails(1, "no boot node of the chain spec answers");
    stranded.fails(1, &down_address);

    eventually("the chain is long", || network.block().number() > WARP_SYNC_GAP + 4);
    // On so short a chain, syncing block by block often wins the race, and downloads the runtime.
    eventually("a client takes the runtime from its chain spec", || {
        let tap = NodeTap::install(&network);
        network.user_of(&tap.spec, "newcomer", "//Bob").get(&file, &[]);
        let asked = |key: &[u8]| {
            tap.streams().iter().any(|(_, sent)| sent.windows(key.len()).any(|it| it == key))
        };
        asked(b"\x04:cod") && !asked(b":code")
    });
}

#[test]
fn a_connection_outlives_a_restart_of_its_node() {
    let mut network = Network::with_one_miner();
    let light = RUNTIME.block_on(Chain::light(&spec(&network).to_string())).unwrap();
    let rpc = RUNTIME.block_on(Chain::rpc(network.rpc())).unwrap();
    let before = RUNTIME.block_on(rpc.finalized()).unwrap().number();

    network.stop(Signal::TERM);
    eventually("the lost node is reported", || RUNTIME.block_on(rpc.finalized()).is_err());
    network.resume();

    for (chain, name) in [(light, 1), (rpc, 2)] {
        let (key, entry) = (Key::parse("//Bob").unwrap(), Entry { fid: Fid([name; 32]), size: 1 });
        let request = Call::request_upload(StoreId(1), entry, 10_000, u128::MAX, &[]);
        RUNTIME.block_on(async {
            assert!(chain.finalized().await.unwrap().number() > before);
            let open = chain.submit(&key, &request).await.unwrap().requests(StoreId(1)).await;
            assert_eq!(open.unwrap().last().unwrap().1.entry, entry);
        });
    }
}

fn spec(network: &Network) -> Value {
    serde_json::from_slice(&fs::read(network.spec()).unwrap()).unwrap()
}

fn with_boot_nodes(network: &Network, name: &str, boot_nodes: Value) -> User {
    let (mut spec, path) = (spec(network), network.path(&format!("{name}.json")));
    spec["bootNodes"] = boot_nodes;
    fs::write(&path, spec.to_string()).unwrap();
    network.user_of(&path, name, "//Bob")
}

/// A socket that refuses connections while it lives, and its multiaddress.
fn closed_port() -> (TcpSocket, String) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = format!("/ip4/127.0.0.1/tcp/{}", socket.local_addr().unwrap().port());
    (socket, address)
}

/// The one catalogue that `user` keeps.
fn kept(user: &User) -> PathBuf {
    let copies = user.home.join("catalogues").read_dir().unwrap();
    let [copy] = Vec::from_iter(copies).try_into().unwrap();
    copy.unwrap().path()
}

/// Also checks that `stranger` does not take that chain's node for an archive of her own.
fn copy_from_another_chain(stranger: &User) -> Vec<u8> {
    let other = Network::with_genesis(json!({ "audit": { "period": 7200 } }), &["--subnet", "0"]);
    let run = stranger.run(&["verify", "--store", "1", "--history", "--rpc", other.rpc()]);
    run.fails(1, "serves another chain");
    other.alice().put("file", &[10], &[]);
    other.alice().catalogue("1");
    fs::read(kept(&other.alice())).unwrap()
}
