//! What the miners of a shelved store read, and what they may refuse.

use super::{MEDIUM, SMALL, Stocked, in_store};
use crate::harness::{Operator, Process};
use serde_json::Value;
use std::fs;

const LIMIT: [&str; 2] = ["--max-scan", "10MiB"];

/// No member is left with a copy, so none could be fetched from a fellow either.
pub(super) fn a_query_reads_no_other_shelf(stocked: &Stocked, large: &Value) {
    let Stocked { network, files } = stocked;
    let (small, rest) = files.split_at(SMALL.len());
    let (medium, big) = rest.split_at(MEDIUM.len());
    for miner in network.miners(1).iter().chain(&network.miners(2)) {
        for file in small.iter().chain(big).chain([large]) {
            fs::remove_file(miner.blob(file)).unwrap();
        }
    }

    let alice = network.alice();
    for store in [1, 2] {
        // From here on, the miners know that they lack files.
        let missing = alice.try_get(&in_store(&small[0], store), &[]);
        assert_eq!(missing.0.status.code(), Some(4), "{}", missing.stderr());
        let report = alice.get(&in_store(&medium[0], store), &[]);
        assert_eq!(report["faulty"][0], Value::Null);
    }
}

/// The limit lies between the shelves of the ordinary files and that of the large one. Returns the
/// miners that were restarted with it.
pub(super) fn an_operator_can_refuse_long_scans(stocked: &Stocked, large: &Value) -> Vec<Process> {
    let Stocked { network, files } = stocked;
    let alice = network.alice();
    let mut restarted = Vec::new();
    let mut restart = |store, seat: usize, number| {
        network.miners(store)[seat].kill();
        restarted.push(Operator::new(network, number).start(&LIMIT));
    };
    let refused = |file: &Value, flags: &[&str]| {
        alice.try_get(file, flags).fails(5, "they allow at most 10.0 MiB")
    };

    restart(1, 0, 1);
    let tiny = in_store(&files[0], 1);
    alice.get(&tiny, &[]);
    refused(&tiny, &["--hide-among", "all"]);
    refused(&in_store(large, 1), &[]);

    // A subnet of four can do without one member's answer, but not without three.
    let large = in_store(large, 2);
    restart(2, 0, 2);
    alice.get(&large, &[]);
    restart(2, 1, 3);
    restart(2, 2, 4);
    refused(&large, &[]);
    alice.get(&in_store(&files[0], 2), &[]);
    restarted
}
