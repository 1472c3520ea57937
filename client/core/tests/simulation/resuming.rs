//! A fetch that was interrupted goes on, whatever has become of what it left.

use crate::world::{Conduct, State, Step, World, blamed};
use pir_dsn_core::platform::Blob;
use pir_dsn_core::{GetOptions, Reason};
use pir_dsn_wire::PIECE_LEN;
use std::sync::Arc;
use std::time::Duration;

/// Killed when each member has sent the first of its answer's two pieces.
fn interrupted() -> Arc<World> {
    let world = World::new(&State::default().with_store(4, None).with_files([600_000, 10]), 0);
    let slow = Conduct::Late(Step::EachPiece, Duration::from_secs(10));
    (0..4).for_each(|seat| world.set_conduct(seat, slow));
    let link = world.state().link(0);
    let get =
        async move |client: pir_dsn_core::Client| client.get(&link, &GetOptions::default()).await;
    assert!(world.interrupt_after(Duration::from_secs(15), get).is_none());
    (0..4).for_each(|seat| world.set_conduct(seat, Conduct::Honest));
    world
}

/// As a power cut can leave a file: at its full length, but with a hole.
fn damage(world: &World, seat: &str) {
    world.home.partial_blob(seat).write_at(4096, &[0; 4096]).unwrap();
}

/// Makes the record that of version 1, which ends after the hash of the queries.
fn as_version_1(world: &World) {
    let record = world.home.partial_blob("query");
    record.truncate(65).unwrap();
    record.write_at(0, &[1]).unwrap();
}

#[test]
fn what_has_come_is_not_fetched_again() {
    for prepare in [|_: &World| (), as_version_1] {
        let world = interrupted();
        prepare(&world);
        let report = world.get(0).unwrap();
        assert_eq!(report.resumed_bytes, 4 * PIECE_LEN as u64);
        assert_eq!(report.resumed_bytes + report.received_bytes, 2 * report.cover);
        assert!(report.faulty.is_empty() && world.home.partial.lock().unwrap().is_empty());
    }
}

#[test]
fn answers_that_were_damaged_in_storage_are_fetched_again_and_no_one_is_blamed() {
    let world = interrupted();
    damage(&world, "0");
    world.home.partial_blob("2").truncate(100).unwrap();
    world.home.partial_blob("3").write_at(PIECE_LEN as u64, &[0; 999]).unwrap();
    let report = world.get(0).unwrap();
    assert_eq!((blamed(&report), report.resumed_bytes), (vec![], 2 * PIECE_LEN as u64));
}

#[test]
fn a_damaged_answer_that_version_1_left_does_not_make_its_member_a_liar() {
    let world = interrupted();
    as_version_1(&world);
    damage(&world, "1");
    assert_eq!(blamed(&world.get(0).unwrap()), [(1, Reason::Silent)]);
}

#[test]
fn a_member_that_lies_after_the_interruption_is_still_named() {
    let world = interrupted();
    world.set_conduct(1, Conduct::Lies(PIECE_LEN));
    assert_eq!(blamed(&world.get(0).unwrap()), [(1, Reason::Wrong)]);
}
