//! Stores that are cut into shelves. A small policy lets a few files fill several of them.

mod costs;
mod hiding;
mod miners;

use crate::harness::{MinerTap, Network};
use pir_dsn_types::shelves::LARGE_FILE;
use serde_json::Value;

const CROWD: usize = 3;
const POLICY: [&str; 4] = ["--crowd", "3", "--shelf-size", "256KiB"];
const BOTH_STORES: [&str; 4] = ["--store", "1", "--store", "2"];

/// Store 1 answers the first, and store 2 the second.
const MODES: [&str; 2] = ["single", "multi"];

/// One class, which has too many bytes for one shelf and enough files for two.
const SMALL: [usize; 7] = [1, 700, 5000, 40_000, 90_000, 200_000, 250_000];
const MEDIUM: [usize; CROWD] = [270_000, 400_000, 900_000];
const BIG: [usize; CROWD] = [2_100_000, 2_200_000, 2_500_000];
const LARGE: usize = LARGE_FILE as usize + 1;

/// A network whose two stores hold the same files.
struct Stocked {
    network: Network,
    /// By rising size.
    files: Vec<Value>,
}

#[test]
fn a_fetch_hides_its_file_on_its_shelf_and_costs_only_that_shelf() {
    let network = Network::start(&POLICY);
    let files = network.alice().put("file", &[&SMALL[..], &MEDIUM, &BIG].concat(), &BOTH_STORES);
    let stocked = Stocked { network, files };
    let tapped = [stocked.network.miners(1).remove(0), stocked.network.miners(2).remove(1)];
    let taps = tapped.map(|miner| MinerTap::install(&stocked.network, &miner));

    for (tap, mode) in taps.iter().zip(MODES) {
        hiding::all_files_of_a_shelf_look_the_same(&stocked, tap, mode);
    }
    hiding::a_larger_crowd_widens_the_shelves(&stocked, &taps[1]);
    let large = costs::a_large_file_costs_the_others_nothing(&stocked);
    hiding::only_a_thin_shelf_brings_a_warning(&stocked, &large);
    hiding::all_files_of_the_store_can_look_the_same(&stocked, &taps[1], &large);
    let _restarted = miners::an_operator_can_refuse_long_scans(&stocked, &large);
    miners::a_query_reads_no_other_shelf(&stocked, &large);
}

#[test]
fn a_store_without_shelves_stays_whole() {
    let network = Network::start(&["--subnet", "0", "--no-shelves"]);
    let alice = network.alice();
    let small = alice.put("small", &[10], &[]).remove(0);
    let large = alice.put("large", &[LARGE], &[]).remove(0);

    let report = alice.get(&small, &[]);
    assert_eq!(report["hidden_among"], 2);
    assert_eq!(report["scanned_bytes"], total_size([&small, &large]));
    assert!(number(&report, "cover") >= number(&large, "size"));
}

fn number(object: &Value, field: &str) -> u64 {
    object[field].as_u64().unwrap_or_else(|| panic!("no {field} in {object}"))
}

/// Of the files of `put`'s or `get`'s reports.
fn total_size<'a>(reports: impl IntoIterator<Item = &'a Value>) -> u64 {
    reports.into_iter().map(|report| number(report, "size")).sum()
}

/// The same file, with a link that names only `store`.
fn in_store(file: &Value, store: u32) -> Value {
    let (_, fid_and_key) = file["link"].as_str().unwrap().rsplit_once('/').unwrap();
    let mut file = file.clone();
    file["link"] = format!("pirdsn://{store}/{fid_and_key}").into();
    file
}
