//! All that nodes and miners see of a range, with its times, follows from the shelf and its length.

use super::{FILES, MIB, get, mib_from, store};
use crate::world::{Conduct, Observer, State, Step, Transcript, World};
use pir_dsn_core::ByteRange;
use pir_dsn_types::Index;
use std::time::Duration;

/// On a machine where decoding takes a time of its own for each case.
#[track_caller]
fn assert_alike(state: &State, cases: &[(usize, ByteRange)]) -> Transcript {
    let mut first = None;
    for (number, &(nth, range)) in cases.iter().enumerate() {
        let world = World::new(state, 0);
        *world.home.decoding_time.lock().unwrap() = Duration::from_millis(7 + 31 * number as u64);
        let _may_fail = get(&world, nth, range);
        let seen = world.transcript();
        assert_eq!(*first.get_or_insert_with(|| seen.clone()), seen, "file {nth}, {range}");
    }
    first.unwrap()
}

/// Public and encrypted, large and small, of each form, across an edge, and past the end.
fn short_ranges() -> [(usize, ByteRange); 6] {
    [
        (0, ByteRange::Between(0, 0)),
        (1, mib_from(4 * MIB - 70_000)),
        (2, ByteRange::Last(MIB)),
        (2, ByteRange::From(FILES[2].size() - MIB)),
        (3, ByteRange::Between(10, 20)),
        (4, mib_from(1 << 40)),
    ]
}

#[test]
fn all_short_ranges_look_alike_to_a_subnet_that_is_paid_or_faulty() {
    assert_alike(&store(4).with_token_price(5), &short_ranges());
    let mut state = store(4);
    state.miners[1].conduct = Conduct::BreaksOff(300_000);
    state.miners[2].conduct = Conduct::Lies(9);
    assert_alike(&state, &short_ranges());
}

#[test]
fn all_short_ranges_look_alike_to_one_miner_even_if_it_spoils_a_file() {
    let mut state = store(1);
    state.miners[0].conduct = Conduct::Spoils(Index(2));
    assert_alike(&state, &short_ranges());
}

#[test]
fn long_ranges_of_one_length_look_alike_also_in_a_second_round() {
    let mut state = store(4);
    state.miners[0].conduct = Conduct::Lies(0);
    state.miners[3].conduct = Conduct::Late(Step::Reply, Duration::from_secs(6));
    let from = |first| ByteRange::Between(first, first + 3 * MIB);
    let cases = [(0, from(0)), (1, from(7 * MIB)), (2, ByteRange::Last(3 * MIB + 1)), (3, from(5))];
    assert_eq!(assert_alike(&state, &cases).peers_at(3), 4, "two queries, each sent twice");
}

#[test]
fn a_range_from_the_start_to_the_end_does_not_show_the_size() {
    assert_alike(&store(4), &[(0, ByteRange::From(0)), (3, ByteRange::From(0))]);
}

#[test]
fn a_node_cannot_tell_a_paid_range_from_a_paid_file() {
    let state = store(4).with_token_price(5);
    let world = World::new(&state, 0);
    let file = world.get(0).unwrap();
    let of_file = world.transcript();
    let world = World::new(&state, 0);
    assert_eq!(get(&world, 0, mib_from(0)).unwrap().bought, file.bought);
    assert_eq!(world.transcript().seen(Observer::Node, ""), of_file.seen(Observer::Node, ""));
}
