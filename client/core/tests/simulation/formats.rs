//! A purse and an interrupted fetch, as version 2 of each was written.

use crate::world::{State, World};
use codec::DecodeAll;
use pir_dsn_core::Purse;
use pir_dsn_types::shelves::ShelfPolicy;
use std::path::Path;
use std::{fs, sync::Arc};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/fixtures/2");

#[test]
fn a_fetch_goes_on_with_a_purse_and_answers_of_version_2() {
    let state = State::default().with_store(4, Some(ShelfPolicy::default())).with_files([90, 70]);
    let world = World::new(&state.with_token_price(1), 1);
    let purse = fs::read(Path::new(FIXTURES).join("purse")).unwrap();
    *world.home.purse.lock().unwrap() = Purse::decode_all(&mut &purse[..]).unwrap();
    let fetch = Path::new(FIXTURES).join("partial").read_dir().unwrap().next().unwrap().unwrap();
    for part in ["query", "0", "1"] {
        let blob = Arc::new(fs::read(fetch.path().join(part)).unwrap().into());
        let name = format!("{}/{part}", fetch.file_name().display());
        world.home.partial.lock().unwrap().insert(name, blob);
    }

    // Two members had answered, and the other two are paid from the purse.
    let report = world.get(0).unwrap();
    assert_eq!((report.resumed_bytes, report.received_bytes), (90, 90));
    assert_eq!((report.cost.0, report.bought.0, report.faulty), (2, 0, vec![]));
}
