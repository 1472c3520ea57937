//! The members' say in who takes a seat.

use crate::repair::{periods, standby, with_subnet};
use crate::world::{Actor, Store};
use frame_support::{assert_noop, assert_ok};
use pallet_miners::{Call, Members};
use pir_dsn_runtime::Runtime;
use pir_dsn_types::Phase;

type Error = pallet_miners::Error<Runtime>;

pub fn approval(successors: &[Actor]) -> Call<Runtime> {
    let accounts = successors.iter().map(|miner| miner.account()).collect();
    Call::approve_successors { successors: Some(Members::truncate_from(accounts)) }
}

fn approve(members: &[Actor], successors: &[Actor]) {
    members.iter().for_each(|member| member.call(approval(successors)).unwrap());
}

fn stand_by(store: Store) -> Call<Runtime> {
    Call::stand_by { store: store.0 }
}

#[test]
fn a_queue_full_of_strangers_gets_no_seat_and_keeps_out_no_approved_miner() {
    with_subnet(|world, store, [a, b, failing, d]| {
        let strangers: Vec<_> = (10..23).map(|number| standby(store, number)).collect();
        let chosen = Actor::miner(5);
        approve(&[a, b], &[chosen]);
        approve(&[failing], &strangers);
        periods(world, 3, store, &[a, b, d]);
        assert_eq!(store.members(), [a, b, failing, d]);

        let latecomer = Actor::miner(6);
        assert_noop!(latecomer.call(stand_by(store)), Error::TooManyStandbys);
        assert_ok!(chosen.call(stand_by(store)));
        assert_eq!(strangers[12].registered().phase, Phase::Bonded);
        world.period(store, &[a, b, d]);
        assert_eq!(store.members(), [a, b, chosen, d]);
    });
}

#[test]
fn f_members_can_neither_keep_a_standby_out_nor_put_their_own_first() {
    with_subnet(|world, store, members @ [leaver, faulty, ..]| {
        let [first, friend] = [5, 6].map(|number| standby(store, number));
        approve(&[faulty], &[friend]);
        assert_ok!(leaver.call(Call::leave {}));
        world.period(store, &members);
        assert_eq!(store.members()[0], first);
    });
}

#[test]
fn a_subnet_stays_closed_to_strangers_when_an_approver_goes_until_its_members_open_it() {
    with_subnet(|world, store, members @ [a, b, c, d]| {
        let [stranger, chosen] = [5, 6].map(|number| standby(store, number));
        approve(&[a, b], &[chosen]);
        assert_ok!(a.call(Call::leave {}));
        world.period(store, &members);
        assert_ok!(c.call(Call::leave {}));
        world.period(store, &[chosen, b, c, d]);
        assert_eq!(store.members(), [chosen, b, c, d]);

        assert_ok!(b.call(Call::approve_successors { successors: None }));
        world.period(store, &[chosen, b, c, d]);
        assert_eq!(store.members(), [chosen, b, stranger, d]);
    });
}

#[test]
fn an_approved_standby_relieves_a_leaver_that_does_not_prove_and_uses_up_its_approval() {
    with_subnet(|world, store, [leaver, b, c, d]| {
        let [first, second] = [5, 6].map(|number| standby(store, number));
        approve(&[b, c], &[first, second]);
        for (member, successor) in [(leaver, first), (first, second)] {
            assert_ok!(member.call(Call::leave {}));
            world.period(store, &[b, c, d]);
            assert_eq!(store.members()[0], successor);
        }
        assert_ok!(first.call(stand_by(store)));
        assert_ok!(second.call(Call::leave {}));
        world.period(store, &[b, c, d]);
        assert_eq!(store.members()[0], second);
    });
}

#[test]
fn only_a_member_of_a_subnet_approves() {
    with_subnet(|world, store, _| {
        let (_, [lone]) = world.store(9);
        let standby = standby(store, 5);
        assert_noop!(lone.call(approval(&[])), Error::NotASubnet);
        assert_noop!(standby.call(approval(&[])), Error::NoSeat);
        assert_noop!(Actor(50).call(approval(&[])), Error::NotRegistered);
    });
}
