//! An interrupted fetch goes on in a store that other people have changed.

use crate::world::{Conduct, Observer, State, Step, World};
use pir_dsn_core::{Client, GetOptions};
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_wire::PIECE_LEN;
use std::sync::Arc;
use std::time::Duration;

/// Small files have a shelf of their own.
const POLICY: ShelfPolicy = ShelfPolicy { shelf_size: 1 << 30, crowd: 2 };
const BEFORE: [usize; 6] = [600_000, 10, 400_000, 20, 590_000, 30];

/// Each file's bytes follow from its size alone, so that two stores can share some.
fn store(members: usize, policy: Option<ShelfPolicy>, sizes: &[usize]) -> State {
    let mut state = State::default().with_store(members, policy).with_token_price(5);
    sizes.iter().for_each(|&size| state.stores[0].add(vec![(size % 251) as u8; size]));
    state
}

/// Killed when each member has sent the first piece of its answer.
fn interrupted(state: &State, nth: usize) -> Arc<World> {
    let world = World::new(state, 0);
    let members = 0..state.miners.len();
    let slow = Conduct::Late(Step::EachPiece, Duration::from_secs(20));
    members.clone().for_each(|seat| world.set_conduct(seat, slow));
    let link = state.link(nth);
    let get = async move |client: Client| client.get(&link, &GetOptions::default()).await;
    assert!(world.interrupt_after(Duration::from_secs(35), get).is_none());
    members.for_each(|seat| world.set_conduct(seat, Conduct::Honest));
    world
}

/// Two small files have gone, and files of the wanted shelf have taken their indexes and new ones.
fn upload_to_the_shelf(world: &World) {
    let after = [600_000, 700_000, 400_000, 300_000, 590_000, 30, 900_000, 40, 650_000];
    let mut state = world.state();
    let policy = state.stores[0].shelving.map(|it| it.policy);
    state.stores = store(state.miners.len(), policy, &after).stores;
}

#[test]
fn it_goes_on_after_uploads_to_its_shelf_in_both_schemes() {
    for members in [1, 4] {
        let world = interrupted(&store(members, Some(POLICY), &BEFORE), 2);
        upload_to_the_shelf(&world);
        let report = world.get(2).unwrap();
        assert_eq!((report.resumed_bytes, report.hidden_among), ((members * PIECE_LEN) as u64, 3));
        assert!(report.faulty.is_empty() && world.home.partial.lock().unwrap().is_empty());
        assert!(world.transcript().seen(Observer::Miner(0), "request Rows")[0].contains("gaps: 3"));
    }
}

#[test]
fn it_goes_on_in_a_store_without_shelves() {
    let world = interrupted(&store(4, None, &BEFORE), 0);
    world.state().stores[0].add(vec![1; 2_000_000]);
    assert_eq!(world.get(0).unwrap().resumed_bytes, 4 * PIECE_LEN as u64);
}

#[test]
fn going_on_looks_the_same_for_every_file_of_the_shelf() {
    let state = store(4, Some(POLICY), &BEFORE);
    let seen = [0, 2, 4].map(|nth| {
        let world = interrupted(&state, nth);
        upload_to_the_shelf(&world);
        *world.home.decoding_time.lock().unwrap() = Duration::from_millis(50 * nth as u64);
        assert!(world.get(nth).unwrap().resumed_bytes > 0);
        world.transcript()
    });
    assert!(seen.iter().all(|it| *it == seen[0]));
}

#[test]
fn older_miners_go_on_if_other_shelves_have_changed_and_else_start_again() {
    for is_own_shelf in [false, true] {
        let world = interrupted(&store(4, Some(POLICY), &BEFORE), 0);
        (0..4).for_each(|seat| world.set_conduct(seat, Conduct::KnowsNoRanges));
        world.state().stores[0].add(vec![1; if is_own_shelf { 500_000 } else { 50 }]);
        let report = world.get(0).unwrap();
        assert_eq!(report.hidden_among, 3 + usize::from(is_own_shelf));
        assert_eq!(report.received_bytes == 2 * report.cover, is_own_shelf);
    }
}

#[test]
fn it_starts_again_and_blames_no_one_if_a_file_of_its_shelf_was_replaced_by_one_of_equal_size() {
    let world = interrupted(&store(4, Some(POLICY), &BEFORE), 0);
    let mut after = store(4, Some(POLICY), &BEFORE[..4]);
    for bytes in [vec![0xee; 590_000], vec![1; 30], vec![2; 31]] {
        after.stores[0].add(bytes);
    }
    world.state().stores = after.stores;
    let report = world.get(0).unwrap();
    assert_eq!((report.resumed_bytes, report.faulty), (0, vec![]));
}
