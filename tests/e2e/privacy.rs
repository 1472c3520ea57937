//! What miners and nodes receive when files of very different sizes are fetched.

use crate::harness::{MinerTap, Network, NodeTap};
use pir_dsn_types::PeerKey;
use pir_dsn_wire::AnyRequest;
use serde_json::Value;
use std::collections::BTreeSet;

/// What a light client reads to start following the chain. Which of these it needs depends on
/// whether warp sync or plain sync wins their race, before any file is looked for.
const START_UP: [&str; 9] = [
    "",
    ":cod",
    ":code",
    ":heappages",
    "BabeApi_configuration",
    "BabeApi_current_epoch",
    "BabeApi_next_epoch",
    "GrandpaApi_current_set_id",
    "GrandpaApi_grandpa_authorities",
];

#[test]
fn miners_and_nodes_receive_the_same_for_a_tiny_and_a_large_file_but_for_random_bytes() {
    let network = Network::start(&[]);
    // Enough rows that a subnet's query, two bytes a row, cannot repeat by chance.
    let sizes = [&[1, 600_000][..], &[400_000; 24]].concat();
    let files = network.alice().put("file", &sizes, &["--store", "1", "--store", "2"]);
    let miners = [network.miners(1).remove(0), network.miners(2).remove(2)];
    let taps = miners.map(|miner| MinerTap::install(&network, &miner));

    for (tap, mode) in taps.iter().zip(["single", "multi"]) {
        let [tiny, large, again] =
            [0, 1, 1].map(|at| observe_by_name(&network, tap, &files[at], mode));
        tiny.assert_looks_like(&large);
        large.assert_looks_like(&again);
        for seen in [&tiny, &large, &again] {
            assert_eq!(seen.report["hidden_among"], 26);
        }
        assert!(tiny.answer_len >= 300_000, "the tiny file got a short answer");
        assert!(tiny.state_reads.len() > 4, "the catalogue was not read through the relay");
    }
}

/// One fetch, as a miner and a node saw it.
pub struct Observed {
    /// What the client told its user.
    pub report: Value,
    peer: PeerKey,
    pub request: AnyRequest,
    query: Vec<u8>,
    answer_len: usize,
    /// Every storage key and runtime call that the node was asked to prove, but for [`START_UP`].
    pub state_reads: BTreeSet<Vec<u8>>,
}

impl Observed {
    #[track_caller]
    pub fn assert_looks_like(&self, other: &Self) {
        assert_eq!(self.request, other.request);
        assert_eq!(self.query.len(), other.query.len());
        assert_eq!(self.answer_len, other.answer_len);
        assert_eq!(self.state_reads, other.state_reads);
        assert_ne!(self.peer, other.peer);
        assert_unrelated(&self.query, &other.query);
    }
}

/// Fetches `file` by name, from a home that knows its owner's names and has no catalogue yet.
fn observe_by_name(network: &Network, miner: &MinerTap, file: &Value, mode: &str) -> Observed {
    let home = new_home();
    network.user(&home, "//Alice").json(&["ls"]);
    let mut by_name = file.clone();
    by_name["link"] = file["path"].clone();
    observe_from(&home, network, miner, &by_name, &["--mode", mode])
}

/// Fetches `file` by its link, from a new home.
pub fn observe(network: &Network, miner: &MinerTap, file: &Value, flags: &[&str]) -> Observed {
    observe_from(&new_home(), network, miner, file, flags)
}

fn new_home() -> String {
    format!("reader-{}", rand::random::<u64>())
}

/// The relay can drop a stream that arrives together with another, and a light client then gives
/// up on it before it has called any miner. Such a fetch is made again, through a new relay.
fn get_through_relay(
    home: &str,
    network: &Network,
    file: &Value,
    flags: &[&str],
) -> (NodeTap, Value) {
    for _ in 0..3 {
        let node = NodeTap::install(network);
        let user = network.user_of(&node.spec, home, "//Alice");
        let run = user.try_get(file, flags);
        if !run.stderr().contains("No node available") {
            return (node, run.lines().remove(0));
        }
        let _none_yet = std::fs::remove_dir_all(user.home.join("catalogues"));
    }
    panic!("three relays in a row lost the client");
}

fn observe_from(
    home: &str,
    network: &Network,
    miner: &MinerTap,
    file: &Value,
    flags: &[&str],
) -> Observed {
    let (node, report) = get_through_relay(home, network, file, flags);
    assert_eq!(report["faulty"][0], Value::Null);

    let [seen] = &miner.take()[..] else { panic!("a retrieval is one exchange") };
    let (request, query) = seen.first_message();

    let fid = hex::decode(file["fid"].as_str().unwrap()).unwrap();
    let account = pir_dsn_chain::Key::parse("//Alice").unwrap().account().0;
    let mut state_reads = BTreeSet::new();
    for (protocol, bytes) in node.streams() {
        assert!(!bytes.windows(32).any(|window| window == fid || window == account));
        match protocol {
            "light/2" => state_reads.extend(subjects(&bytes)),
            // At most a handshake, which is one byte behind its length.
            "transactions/1" => assert!(bytes.len() <= 2),
            // These carry only the numbers and hashes of blocks, which the clock decides.
            "block-announces/1" | "grandpa/1" | "sync/2" | "sync/warp" => {}
            other => panic!("the client used {other}"),
        }
    }
    state_reads.retain(|read| START_UP.iter().all(|known| known.as_bytes() != read));
    Observed {
        report,
        peer: seen.peer,
        request,
        query: query.into(),
        answer_len: seen.answered.len(),
        state_reads,
    }
}

/// All fields of a light request (a protobuf message behind its length) but the block's hash.
fn subjects(mut stream: &[u8]) -> Vec<Vec<u8>> {
    const BLOCK_FIELD: usize = 2;
    if stream.is_empty() {
        return Vec::new();
    }
    let request = fields(delimited(&mut stream)).remove(0).1;
    let fields = fields(request).into_iter().filter(|(number, _)| *number != BLOCK_FIELD);
    fields.map(|(_, bytes)| bytes.to_vec()).collect()
}

fn fields(mut message: &[u8]) -> Vec<(usize, &[u8])> {
    let next =
        || (!message.is_empty()).then(|| (varint(&mut message) >> 3, delimited(&mut message)));
    std::iter::from_fn(next).collect()
}

fn delimited<'a>(bytes: &mut &'a [u8]) -> &'a [u8] {
    let len = varint(bytes);
    bytes.split_off(..len).unwrap()
}

fn varint(bytes: &mut &[u8]) -> usize {
    let len = bytes.iter().position(|byte| byte & 0x80 == 0).unwrap() + 1;
    let digits = bytes.split_off(..len).unwrap();
    digits.iter().rev().fold(0, |value, byte| value << 7 | usize::from(byte & 0x7f))
}

/// Two uniformly random strings have half of their bits set, and agree in half. Six standard
/// deviations fail by chance twice in a billion.
fn assert_unrelated(one: &[u8], other: &[u8]) {
    let bits = one.len() as f64 * 8.0;
    let difference: Vec<u8> = one.iter().zip(other).map(|(a, b)| a ^ b).collect();
    for bytes in [one, other, &difference] {
        let set: f64 = bytes.iter().map(|byte| f64::from(byte.count_ones())).sum();
        assert!((set - bits / 2.0).abs() < 3.0 * bits.sqrt(), "{set} of {bits} bits are set");
    }
}
