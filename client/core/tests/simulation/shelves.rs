//! What a fetch from a shelved store costs, and what it says that it hides among.

use crate::world::{Conduct, Observer, State, World};
use pir_dsn_core::GetOptions;
use pir_dsn_types::shelves::{LARGE_FILE, ShelfPolicy};
use std::collections::BTreeMap;
use std::num::NonZero;

const POLICY: ShelfPolicy = ShelfPolicy { shelf_size: 2000, crowd: 3 };

fn hiding_among(files: usize) -> GetOptions {
    let mut options = GetOptions::default();
    options.hide_among = NonZero::new(files);
    options
}

#[test]
fn hidden_among_counts_the_files_whose_fetch_looks_the_same() {
    let sizes = (0..24).map(|nth| nth * 37 % 500).chain([270_000, 280_000, 290_000]);
    let state = State::default().with_store(4, Some(POLICY)).with_files(sizes);
    let all = state.stores[0].files.len();
    for least in [0, 1, 2, 3, 5, 9, 25, 27, 28, usize::MAX] {
        let mut claims = BTreeMap::<_, Vec<usize>>::new();
        let mut whole_store = Vec::new();
        for nth in 0..all {
            let world = World::new(&state, 0);
            let report = world.get_with(nth, &hiding_among(least)).unwrap();
            assert!(report.hidden_among >= least.min(all), "{least}");
            match report.shelf {
                Some(_) => claims.entry(world.transcript()).or_default().push(report.hidden_among),
                None => whole_store.push((report.hidden_among, world.transcript())),
            }
        }
        for claimed in claims.values() {
            assert!(claimed.iter().all(|files| *files == claimed.len()), "{least}: {claimed:?}");
        }
        // The last resort is the very query that any file sends to hide among all.
        let world = World::new(&state, 0);
        world.get_with(0, &hiding_among(usize::MAX)).unwrap();
        let among_all = (all, world.transcript());
        assert!(whole_store.iter().all(|fetch| *fetch == among_all), "{least}");
    }
}

#[test]
fn a_large_file_does_not_change_what_a_small_one_costs_and_its_own_shelf_is_called_thin() {
    let before = State::default().with_store(4, Some(POLICY)).with_files([300, 200, 100, 50]);
    let after = before.clone().with_files([LARGE_FILE as usize + 1]);
    for least in [0, 4] {
        let [before, after] = [&before, &after].map(|state| {
            let report = World::new(state, 0).get_with(3, &hiding_among(least)).unwrap();
            (report.received_bytes, report.scanned_bytes, report.hidden_among, report.thin_shelf)
        });
        assert_eq!((before, before.1), (after, 650));
    }
    let thin = World::new(&after, 0).get(4).unwrap().thin_shelf.unwrap();
    assert_eq!((thin.files, thin.crowd, thin.store_files), (1, 3, 5));
}

#[test]
fn a_store_stays_whole_until_its_notice_has_run() {
    let mut state = State::default().with_store(4, Some(POLICY)).with_files([900; 8]);
    state.stores[0].shelving.as_mut().unwrap().from = 100;
    let world = World::new(&state, 0);
    assert_eq!(world.get(0).unwrap().hidden_among, 8);
    world.state().stores[0].shelving.as_mut().unwrap().from = 0;
    assert_eq!(world.get(0).unwrap().hidden_among, 4);
}

#[test]
fn a_purchase_is_the_same_for_shelves_that_take_different_numbers_of_tokens() {
    let policy = ShelfPolicy { shelf_size: 1 << 30, crowd: 2 };
    let mut state = State::default().with_store(1, Some(policy)).with_token_price(1);
    state = state.with_files([10, 20]);
    (0..20).for_each(|name| state.stores[0].list_without_bytes(name, LARGE_FILE));
    // It signs tokens, and refuses each query before any is spent.
    state.miners[0].conduct = Conduct::ScansAtMost(0);
    let [small, wide] = [0, 2].map(|nth| {
        let world = World::new(&state, 0);
        world.get(nth).unwrap_err();
        world.transcript()
    });
    let signed = small.seen(Observer::Miner(0), "request Basic(Sign");
    assert!(signed[0].contains("count: 64"), "{signed:?}");
    assert_eq!(small.seen(Observer::Node, ""), wide.seen(Observer::Node, ""));
}
