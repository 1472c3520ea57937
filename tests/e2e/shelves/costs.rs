//! What one file does to the cost of fetching another.

use super::hiding::THIN_SHELF;
use super::{BOTH_STORES, LARGE, Stocked, in_store, number};
use crate::harness::noise;
use serde_json::Value;

const COSTS: [&str; 5] = ["cover", "hidden_among", "scanned_bytes", "sent_bytes", "received_bytes"];

/// Stores a large file, and returns it.
pub(super) fn a_large_file_costs_the_others_nothing(stocked: &Stocked) -> Value {
    let alice = stocked.network.alice();
    // The largest of the others is the one that could share its rows most easily.
    let others = [stocked.files.first().unwrap(), stocked.files.last().unwrap()];
    let costs = |store| {
        let reports = others.map(|file| alice.get(&in_store(file, store), &[]));
        reports.map(|report| COSTS.map(|field| number(&report, field)))
    };
    let before = [1, 2].map(costs);
    let large = put_large_file(stocked);
    assert_eq!([1, 2].map(costs), before);
    large
}

/// Also checks that `put` warns of the thin shelf in each store, before it pays.
fn put_large_file(stocked: &Stocked) -> Value {
    let alice = stocked.network.alice();
    alice.write("large", &noise("large", LARGE));
    alice.write("small", b"joins a crowd");
    let put = |args: &[&str]| alice.run(&[&["put", "--json"], args, &BOTH_STORES].concat());

    for (name, warnings) in [("large", 2), ("small", 0)] {
        let unpaid = put(&[name, "--dry-run"]);
        assert_eq!(unpaid.stderr().matches(THIN_SHELF).count(), warnings, "{}", unpaid.stderr());
        assert_eq!(unpaid.lines().len(), 1);
    }

    let run = put(&["large"]);
    let said = run.stderr();
    let (before_paying, _) = said.split_once("costs at most").unwrap();
    assert!(before_paying.contains(THIN_SHELF), "{said}");
    let mut large = run.lines().remove(0);
    large["length"] = LARGE.into();
    large
}
