//! Validators that stay away, and founders that come and go.

use crate::sessions::{BOND, founder, sessions, with_founders};
use crate::validators::{elected, volunteer};
use crate::world::{self, Actor, OFFER};
use codec::Encode;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_runtime::{
    AccountId, Conduct, Grandpa, Miners, Runtime, RuntimeOrigin, Session, SessionKeys, Validators,
};
use pir_dsn_types::{GIB, Offer};
use sp_runtime::DispatchError::BadOrigin;

type Error = pallet_conduct::Error<Runtime>;

/// Four validators may be silent for 80 blocks, and a change takes two more sessions.
const LONG_ENOUGH: u32 = 19;

fn signed(account: AccountId) -> RuntimeOrigin {
    RuntimeOrigin::signed(account)
}

fn set_founders(founders: &[AccountId]) -> sp_runtime::DispatchResult {
    Validators::set_founders(RuntimeOrigin::root(), founders.to_vec().try_into().unwrap())
}

#[test]
fn an_absent_founder_loses_its_seat_but_no_money_and_comes_back_when_it_asks() {
    with_founders(4, || {
        let away = [founder(3)];
        assert_noop!(Conduct::resume(signed(founder(3))), Error::NotSuspended);
        sessions(14, &away);
        assert_eq!(Session::validators().len(), 4, "a short outage costs nothing");
        sessions(LONG_ENOUGH - 14, &away);
        assert_eq!(Session::validators(), [0, 1, 2].map(founder));
        assert_eq!(Conduct::bond(&founder(3)), BOND);

        assert_ok!(Conduct::resume(signed(founder(3))));
        sessions(2 * LONG_ENOUGH, &[]);
        assert_eq!(Session::validators(), [0, 1, 2, 3].map(founder));
    });
}

#[test]
fn no_one_is_unseated_while_a_third_are_away_or_when_they_come_back_in_turn() {
    with_founders(4, || {
        sessions(LONG_ENOUGH, &[founder(2), founder(3)]);
        sessions(4, &[founder(3)]);
        sessions(LONG_ENOUGH, &[]);
        assert_eq!((Session::validators().len(), Grandpa::current_set_id()), (4, 0));
    });
}

#[test]
fn absence_does_not_count_during_a_pause() {
    with_founders(4, || {
        assert_ok!(Miners::pause_penalties(RuntimeOrigin::root(), 100));
        sessions(LONG_ENOUGH + 10, &[founder(3)]);
        assert_eq!(Session::validators().len(), 4);
        sessions(LONG_ENOUGH, &[founder(3)]);
        assert_eq!(Session::validators().len(), 3);
    });
}

#[test]
fn an_absent_miner_must_volunteer_again_and_miners_stay_under_a_third() {
    world::run_with(5, |world| {
        let miners = [1, 2].map(|number| volunteer(world, number));
        assert_eq!(elected().len(), 7);
        sessions(32, &[miners[1].account()]);
        assert!(!Session::validators().contains(&miners[1].account()));
        assert_eq!(miners[1].registered().record.slashed, 0);
        assert_ok!(miners[1].call(pallet_validators::Call::volunteer {}));
        sessions(3, &[]);
        assert_eq!(Session::validators().len(), 7);

        sessions(32, &[founder(4)]);
        let mut expected = Vec::from([0, 1, 2, 3].map(founder));
        expected.push(miners[0].account());
        assert_eq!(Session::validators(), expected);
    });
}

#[test]
fn a_new_order_of_the_same_validators_is_no_change() {
    world::run(|world| {
        let [_, second] = [1, 2].map(|number| volunteer(world, number));
        assert_ok!(Validators::set_seats(RuntimeOrigin::root(), 2));
        let validators = elected();
        let offer = Offer { capacity: 50 * GIB, ..OFFER };
        assert_ok!(second.call(pallet_miners::Call::set_offer { offer }));
        assert_eq!((elected(), Grandpa::current_set_id()), (validators, 1));
    });
}

#[test]
fn a_new_founder_validates_once_it_is_ready_and_the_old_one_gets_its_bond_later() {
    with_founders(2, || {
        let newcomer = Actor::funded(1).account();
        assert_ok!(set_founders(&[founder(0), newcomer.clone()]));
        let made = SessionKeys::generate(&newcomer.encode(), None);
        assert_ok!(Session::set_keys(signed(newcomer.clone()), made.keys, made.proof.encode()));
        sessions(2, &[]);
        assert_eq!(Session::validators(), [founder(0)]);
        assert_ok!(Conduct::resume(signed(newcomer.clone())));
        sessions(2, &[]);
        assert_eq!(Session::validators(), [founder(0), newcomer.clone()]);
        assert_eq!(Conduct::bond(&newcomer), BOND);

        assert_noop!(Conduct::withdraw_bond(signed(founder(0))), Error::StillAnswerable);
        assert_noop!(Conduct::withdraw_bond(signed(founder(1))), Error::StillAnswerable);
        sessions(4, &[]);
        assert_ok!(Conduct::withdraw_bond(signed(founder(1))));
        assert_noop!(Conduct::withdraw_bond(signed(founder(1))), Error::NoBond);
    });
}

#[test]
fn only_root_names_founders_and_a_list_of_strangers_does_not_halt_the_chain() {
    with_founders(2, || {
        let list = vec![founder(0)].try_into().unwrap();
        assert_noop!(Validators::set_founders(signed(founder(0)), list), BadOrigin);
        for bad in [&[][..], &[founder(0), founder(0)]] {
            assert_noop!(set_founders(bad), pallet_validators::Error::<Runtime>::BadFounders);
        }
        let pauper = Actor(1).account();
        assert_ok!(set_founders(std::slice::from_ref(&pauper)));
        assert_noop!(Conduct::resume(signed(pauper)), Error::CannotAffordBond);
        sessions(3, &[]);
        assert_eq!(Session::validators(), [0, 1].map(founder));
    });
}
