//! Miners as validators, and what authors earn, in whole blocks.

use crate::sessions::{SESSION, block as whole_block};
use crate::world::{self, Actor, OFFER, World};
use codec::Encode;
use frame_support::{assert_noop, assert_ok};
use pallet_validators::{Call, SessionLength, Volunteers};
use pir_dsn_runtime::{
    AccountId, Babe, Balances, Grandpa, Runtime, RuntimeOrigin, Session, SessionKeys, System, UNIT,
    Validators,
};
use pir_dsn_types::{GIB, Offer};
use sp_keyring::Sr25519Keyring::AliceStash;
use sp_runtime::DispatchError::BadOrigin;

type Error = pallet_validators::Error<Runtime>;
type Event = pallet_validators::Event<Runtime>;

const REWARD: u128 = UNIT / 100;

/// A miner in good standing, with a store of its own.
fn prover(world: &World, number: u8) -> Actor {
    let (store, [miner]) = world.store(number);
    assert_ok!(miner.call(store.proof(&world.disk, miner)));
    miner
}

fn set_keys(miner: Actor) {
    let made = SessionKeys::generate(&miner.account().encode(), None);
    assert_ok!(
        miner.call(pallet_session::Call::set_keys { keys: made.keys, proof: made.proof.encode() })
    );
}

pub fn volunteer(world: &World, number: u8) -> Actor {
    let miner = prover(world, number);
    set_keys(miner);
    assert_ok!(miner.call(Call::volunteer {}));
    miner
}

fn raise_bond(miner: Actor) {
    let offer = Offer { capacity: 50 * GIB, ..OFFER };
    assert_ok!(miner.call(pallet_miners::Call::set_offer { offer }));
}

/// The validators once a change made now has had its two sessions.
pub fn elected() -> Vec<AccountId> {
    SessionLength::<Runtime>::put(u64::from(SESSION));
    (0..=2 * SESSION).for_each(|_| whole_block(0, || ()));
    let validators = Session::validators();
    assert_eq!(Babe::authorities().len(), validators.len());
    assert_eq!(Grandpa::grandpa_authorities().len(), validators.len());
    validators
}

#[test]
fn the_seats_go_to_the_highest_bonds_and_among_equals_to_the_earliest() {
    world::run(|world| {
        let [first, _, richest] = [1, 2, 3].map(|number| volunteer(world, number));
        raise_bond(richest);
        let founder = AliceStash.to_account_id();
        assert_eq!(elected(), std::slice::from_ref(&founder));
        assert_eq!(Grandpa::current_set_id(), 0, "an unchanged set is not announced");

        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 2));
        assert_eq!(elected(), [founder, richest.account(), first.account()]);
        assert_eq!(Grandpa::current_set_id(), 1);
    });
}

#[test]
fn a_miner_drops_out_with_its_standing_or_its_keys() {
    world::run(|world| {
        let [leaver, purger] = [1, 2].map(|number| volunteer(world, number));
        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 2));
        assert_eq!(elected().len(), 3);
        assert_ok!(leaver.call(pallet_miners::Call::leave {}));
        assert_ok!(purger.call(pallet_session::Call::purge_keys {}));
        assert_eq!(elected(), [AliceStash.to_account_id()]);
    });
}

#[test]
fn the_author_gets_the_reward_and_the_fees() {
    world::run(|world| {
        let (author, payer) = (volunteer(world, 1), Actor::funded(100));
        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 1));
        assert_eq!(elected()[1], author.account());

        let (before, paid_from, issuance) =
            (author.free(), payer.free(), Balances::total_issuance());
        let remark = frame_system::Call::remark { remark: vec![0; 100] };
        whole_block(1, || assert_eq!(payer.send(remark), Ok(Ok(()))));
        let fee = paid_from - payer.free();
        assert!(fee > 0);
        assert_eq!(
            (author.free(), Balances::total_issuance()),
            (before + REWARD + fee, issuance + REWARD)
        );
    });
}

#[test]
fn volunteering_takes_good_standing_and_keys_and_happens_once() {
    world::run(|world| {
        assert_noop!(Validators::volunteer(RuntimeOrigin::root()), BadOrigin);
        let (_, [unproved]) = world.store(2);
        assert_noop!(unproved.call(Call::volunteer {}), Error::NotInGoodStanding);
        let miner = prover(world, 1);
        assert_noop!(miner.call(Call::volunteer {}), Error::NoKeys);
        set_keys(miner);
        assert_ok!(miner.call(Call::volunteer {}));
        let event = Event::Volunteered { miner: miner.account(), displaced: None };
        assert_eq!(System::read_events_for_pallet::<Event>(), [event]);
        assert_noop!(miner.call(Call::volunteer {}), Error::AlreadyListed);
    });
}

#[test]
fn a_full_list_makes_room_for_a_higher_bond_or_in_place_of_the_unfit() {
    world::run(|world| {
        let miners: Vec<_> = (1..=34).map(Actor::miner).collect();
        let stores: Vec<_> = miners.iter().map(|it| world::Store::open(&[*it])).collect();
        world.blocks(2);
        for (miner, store) in miners.iter().zip(stores) {
            assert_ok!(miner.call(store.proof(&world.disk, *miner)));
            set_keys(*miner);
        }
        miners[..32].iter().for_each(|it| assert_eq!(it.call(Call::volunteer {}), Ok(())));
        let is_listed = |at: usize| Volunteers::<Runtime>::get().contains(&miners[at].account());

        assert_noop!(miners[32].call(Call::volunteer {}), Error::Outbid);
        raise_bond(miners[32]);
        assert_ok!(miners[32].call(Call::volunteer {}));
        assert_ok!(miners[4].call(pallet_session::Call::purge_keys {}));
        assert_ok!(miners[33].call(Call::volunteer {}));
        assert_eq!([0, 4, 31, 32, 33].map(is_listed), [true, false, false, true, true]);
    });
}

#[test]
fn only_root_sets_the_seats() {
    world::run(|_| {
        assert_noop!(Actor(1).call(Call::set_seats { seats: 1 }), BadOrigin);
        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 3));
        assert_eq!(System::read_events_for_pallet::<Event>(), [Event::SeatsSet { seats: 3 }]);
    });
}
