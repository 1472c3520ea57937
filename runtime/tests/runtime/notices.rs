//! Notices that are used against a subnet, and notices that a subnet must not be able to outlast.

use crate::repair::{OWNER, periods, standby, with_subnet};
use crate::world::{self, Actor, FUNDS, PERIOD, now};
use frame_support::assert_ok;
use pallet_miners::Call;
use pir_dsn_runtime::UNIT;

#[test]
fn a_member_that_takes_back_its_notice_before_each_period_ends_is_replaced() {
    with_subnet(|world, store, members @ [fickle, ..]| {
        let standby = standby(store, 5);
        for _ in 0..2 {
            assert_ok!(fickle.call(Call::leave {}));
            _ = fickle.call(Call::stay {});
            world.period(store, &members);
        }
        assert_eq!(store.members()[0], standby);
        store.put(OWNER, world.disk.file(1));
    });
}

#[test]
fn a_member_may_change_its_mind_again_after_24_periods_and_a_lone_miner_at_any_time() {
    with_subnet(|world, store, members @ [member, ..]| {
        let (_, [lone]) = world.store(9);
        for miner in [member, lone, lone] {
            assert_ok!(miner.call(Call::leave {}));
            assert_ok!(miner.call(Call::stay {}));
        }
        assert_ok!(member.call(Call::leave {}));
        periods(world, 25, store, &members);
        assert_ok!(member.call(Call::stay {}));
    });
}

#[test]
fn two_accounts_that_pass_a_seat_between_them_still_owe_proofs() {
    with_subnet(|world, store, members| {
        let pair = [members[0], standby(store, 5)];
        assert_ok!(pair[0].call(Call::leave {}));
        world.period(store, &members);
        for _ in 0..6 {
            for account in pair {
                _ = match store.members().contains(&account) {
                    true => account.call(Call::leave {}),
                    false => account.call(Call::stand_by { store: store.0 }),
                };
            }
            world.period(store, &members[1..]);
        }
        assert_eq!(pair.map(|it| it.registered().record.missed), [0, 3]);
    });
}

#[test]
fn a_leaver_is_free_after_the_last_term_though_too_few_are_left_to_delete_the_files() {
    world::run(|world| {
        let (store, [leaver, other, ..]) = world.store::<4>(1);
        let owner = Actor::funded(OWNER.0);
        let term = 30 * PERIOD;
        assert_ok!(owner.call(store.upload(world.disk.file(5000), term)));
        assert_ok!(leaver.call(store.batch(|_| true).unwrap()));
        let expires = now() + term;
        assert_ok!(leaver.call(Call::leave {}));

        while store.record().is_some() {
            assert!(now() < expires + 26 * PERIOD, "the leaver is still bound");
            world.period(store, &[leaver, other]);
        }
        assert!(now() > expires);
        assert_eq!([leaver, other].map(Actor::held), [101 * UNIT; 2]);
        assert_ok!(leaver.call(Call::unbond {}));

        world.blocks(pallet_market::SEARCH_INTERVAL);
        let earned: u128 = [leaver, other].map(|it| it.registered().record.earned).iter().sum();
        assert_eq!((owner.free(), owner.held()), (FUNDS - earned, 0));
    });
}
