//! What a fetch from a shelved store shows to miners and nodes, and what it tells its user.

use super::{BIG, CROWD, MEDIUM, SMALL, Stocked, number, total_size};
use crate::harness::MinerTap;
use crate::privacy::{Observed, observe};
use pir_dsn_wire::{AnyRequest, Request};
use serde_json::Value;

/// Both `put` and `get` say this of a file whose shelf lacks the crowd.
pub(super) const THIN_SHELF: &str = "a thin shelf";

pub(super) fn all_files_of_a_shelf_look_the_same(stocked: &Stocked, tap: &MinerTap, mode: &str) {
    let shelves = lookalikes(stocked, tap, &["--mode", mode]);
    for shelf in &shelves {
        assert!(shelf.len() >= CROWD);
        assert!(matches!(shelf[0].request, AnyRequest::Shelf(_)));
        let bytes = total_size(shelf.iter().map(|seen| &seen.report));
        shelf.iter().for_each(|seen| assert_eq!(seen.report["scanned_bytes"], bytes));
    }

    let [small, other_small, medium, big] = &shelves[..] else { panic!("not four shelves") };
    assert_eq!(small.len() + other_small.len(), SMALL.len());
    assert_eq!(medium.len(), MEDIUM.len());
    assert_eq!(big.len(), BIG.len());
    assert!(number(&small[0].report, "cover") < number(&big[0].report, "cover"));
}

/// The small files are too few for two such crowds, and the two classes above them make one.
pub(super) fn a_larger_crowd_widens_the_shelves(stocked: &Stocked, tap: &MinerTap) {
    let groups = lookalikes(stocked, tap, &["--mode=multi", "--hide-among=5"]);
    let counts = Vec::from_iter(groups.iter().map(Vec::len));
    assert_eq!(counts, [SMALL.len(), MEDIUM.len() + BIG.len()]);
}

pub(super) fn only_a_thin_shelf_brings_a_warning(stocked: &Stocked, large: &Value) {
    let alice = stocked.network.alice();
    let thin = alice.try_get(large, &[]);
    assert!(thin.stderr().contains(THIN_SHELF), "{}", thin.stderr());
    assert_eq!(thin.lines()[0]["hidden_among"], 1);

    let crowded = alice.try_get(&stocked.files[0], &[]);
    assert!(!crowded.stderr().contains(THIN_SHELF), "{}", crowded.stderr());
    assert_eq!(crowded.lines().len(), 1);
}

/// No crowd of two has the large file without having them all.
pub(super) fn all_files_of_the_store_can_look_the_same(
    stocked: &Stocked,
    tap: &MinerTap,
    large: &Value,
) {
    tap.take();
    let fetch = |file, crowd| observe(&stocked.network, tap, file, &["--mode=multi", crowd]);
    let tiny = fetch(&stocked.files[0], "--hide-among=all");
    assert!(matches!(tiny.request, AnyRequest::Basic(Request::Query(_))));
    assert_eq!(tiny.report["hidden_among"], stocked.files.len() + 1);
    assert_eq!(tiny.report["scanned_bytes"], total_size(stocked.files.iter().chain([large])));
    tiny.assert_looks_like(&fetch(large, "--hide-among=all"));
    tiny.assert_looks_like(&fetch(large, "--hide-among=2"));
}

/// Fetches every file, and groups the fetches by the request that the miner saw. Within a
/// group all else must be alike too, and each report must give the size of its group.
fn lookalikes(stocked: &Stocked, tap: &MinerTap, flags: &[&str]) -> Vec<Vec<Observed>> {
    let mut groups: Vec<Vec<Observed>> = Vec::new();
    for file in &stocked.files {
        let seen = observe(&stocked.network, tap, file, flags);
        match groups.iter_mut().find(|group| group[0].request == seen.request) {
            Some(group) => {
                group.iter().for_each(|other| other.assert_looks_like(&seen));
                group.push(seen);
            }
            None => groups.push(vec![seen]),
        }
    }
    for group in &groups {
        assert_eq!(group[0].state_reads, groups[0][0].state_reads, "a node can tell the shelf");
        group.iter().for_each(|seen| assert_eq!(seen.report["hidden_among"], group.len()));
    }
    groups
}
