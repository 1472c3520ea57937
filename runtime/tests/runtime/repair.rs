//! Seats that change hands, and stores that end.

use crate::world::{self, Actor, FUNDS, PERIOD, Store, World};
use frame_support::assert_ok;
use pallet_miners::Call;
use pir_dsn_runtime::{Runtime, UNIT};
use pir_dsn_types::{Entry, Epoch, Fid};

pub const OWNER: Actor = Actor(100);

pub fn with_subnet(test: impl FnOnce(&World, Store, [Actor; 4])) {
    world::run(|world| {
        let (store, members) = world.store(1);
        store.put(Actor::funded(OWNER.0), world.disk.file(5000));
        test(world, store, members);
    });
}

pub fn standby(store: Store, number: u8) -> Actor {
    let standby = Actor::miner(number);
    assert_ok!(standby.call(Call::stand_by { store: store.0 }));
    standby
}

pub fn periods(world: &World, count: u32, store: Store, provers: &[Actor]) {
    (0..count).for_each(|_| world.period(store, provers));
}

#[test]
fn the_third_miss_in_a_row_gives_the_seat_to_a_standby() {
    with_subnet(|world, store, members @ [a, failing, c, d]| {
        let standby = standby(store, 5);
        periods(world, 2, store, &[a, c, d]);
        periods(world, 1, store, &members);
        periods(world, 2, store, &[a, c, d]);
        assert_eq!(store.members(), members);
        periods(world, 1, store, &[a, c, d]);
        assert_eq!(
            (store.members(), store.record().unwrap().epoch),
            (vec![a, standby, c, d], Epoch(1))
        );

        world.period(store, &[a, standby, c, d]);
        assert!(standby.registered().record.earned > 0);
        assert_ok!(failing.call(Call::unbond {}));
        world.blocks(3 * PERIOD);
        let record = failing.registered().record;
        assert_ok!(failing.call(Call::withdraw {}));
        assert_eq!(record.missed, 5);
        assert_eq!((failing.free(), failing.held()), (FUNDS + record.earned - record.slashed, 0));
    });
}

#[test]
fn without_a_standby_a_failing_member_stays_until_one_comes() {
    with_subnet(|world, store, members| {
        periods(world, 30, store, &members[1..]);
        assert_eq!(store.members(), members);
        let standby = standby(store, 5);
        periods(world, 1, store, &members[1..]);
        assert_eq!(store.members()[0], standby);
    });
}

#[test]
fn a_new_member_owes_nothing_for_two_periods_and_the_time_to_copy() {
    with_subnet(|world, store, members| {
        periods(world, 3, store, &members[1..]);
        let standby = standby(store, 5);
        periods(world, 1, store, &members[1..]);
        periods(world, 3, store, &members[1..]);
        assert_eq!(standby.registered().record, Default::default());
        periods(world, 1, store, &members[1..]);
        assert_eq!(standby.registered().record.missed, 1);
    });
}

#[test]
fn the_time_to_copy_grows_with_the_store() {
    world::run(|world| {
        let (store, [member, ..]) = world.store::<4>(1);
        // Forty blocks' worth.
        store.put(Actor::funded(OWNER.0), Entry { fid: Fid([1; 32]), size: 400 << 20 });
        periods(world, 3, store, &[]);
        let (root, newcomer) = (pir_dsn_runtime::RuntimeOrigin::root(), Actor::miner(5));
        let (old, new) = (member.account(), newcomer.account());
        assert_ok!(pir_dsn_runtime::Miners::replace_member(root, store.0, old, new));
        for missed in [0, 0, 0, 0, 1] {
            world.period(store, &[]);
            assert_eq!(newcomer.registered().record.missed, missed);
        }
    });
}

#[test]
fn seats_change_one_a_period_and_only_while_someone_holds_the_files() {
    with_subnet(|world, store, members| {
        let standbys = [5, 6].map(|number| standby(store, number));
        let seated = || standbys.iter().filter(|it| store.members().contains(it)).count();
        periods(world, 5, store, &[]);
        assert_eq!(seated(), 0);
        for expected in [1, 2] {
            world.period(store, &members[..1]);
            assert_eq!(seated(), expected);
        }
    });
}

#[test]
fn a_member_that_gave_notice_leaves_unslashed_once_f_plus_1_others_prove() {
    with_subnet(|world, store, [leaver, b, c, _]| {
        let standby = standby(store, 5);
        assert_ok!(leaver.call(Call::leave {}));
        world.period(store, &[leaver, b]);
        assert_eq!(store.members()[0], leaver);
        world.period(store, &[leaver, b, c]);
        assert_eq!(store.members()[0], standby);
        assert_eq!((leaver.registered().store, leaver.held()), (None, 101 * UNIT));
        store.put(OWNER, world.disk.file(1));
    });
}

#[test]
fn a_lone_miner_that_gave_notice_is_free_when_the_last_file_has_gone() {
    world::run(|world| {
        let ((store, [miner]), file) = (world.store(1), world.disk.file(5000));
        store.put(Actor::funded(OWNER.0), file);
        assert_ok!(miner.call(Call::leave {}));
        periods(world, 3, store, &[miner]);
        store.remove(OWNER, file);
        periods(world, 1, store, &[miner]);

        assert_eq!((store.record(), miner.held()), (None, 101 * UNIT));
        assert_eq!(OWNER.free() + miner.registered().record.earned, FUNDS);
        world.blocks(pallet_market::SEARCH_INTERVAL);
        assert_eq!(pallet_aca_verify::Summaries::<Runtime>::iter().count(), 0);
    });
}

#[test]
fn a_store_that_no_one_proves_is_dissolved_and_its_owner_gets_half_of_each_bond_for_its_room() {
    with_subnet(|world, store, members| {
        // With the first file's 5,000 bytes, and one more for each, it fills a tenth of the store.
        store.put(OWNER, Entry { fid: Fid([1; 32]), size: (1 << 30) - 5002 });
        let standby = standby(store, 5);
        periods(world, 23, store, &[]);
        assert_eq!(store.members(), members);
        let bond = members[0].held() - members[0].held() / 100;
        periods(world, 1, store, &[]);
        assert_eq!(store.record(), None);
        assert_eq!(pallet_audit::Challenges::<Runtime>::get(store.0), None);

        world.blocks(pallet_market::SEARCH_INTERVAL);
        assert_eq!((OWNER.free(), OWNER.held()), (FUNDS + 4 * (bond / 20), 0));
        assert_eq!(members.map(Actor::held), [bond - bond / 20; 4]);
        assert_ok!(standby.call(Call::unbond {}));
    });
}
