//! `set_offer`, and the terms that a store takes from its members.

use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pallet_miners::Registry;
use pir_dsn_types::{GIB, Offer};
use sp_runtime::Perbill;

#[test]
fn the_bond_rises_with_each_gib_begun_and_does_not_fall() {
    run(|| {
        let offer = Offer { capacity: 4 * GIB + 1, storage_price: 8, token_price: 3 };
        assert_ok!(Miners::set_offer(by(1), offer));
        assert_eq!(events(), [Event::OfferChanged { miner: 1, offer, bond: 150 }]);
        assert_eq!(miner(1).offer, offer);
        assert_ok!(offer_capacity(1, 1));
        assert_eq!((miner(1).bond, funds(1)), (150, (FUNDS - 150, 150)));
    });
}

#[test]
fn a_slashed_miner_tops_up_before_it_takes_a_seat() {
    run(|| {
        open(&[1, 2, 3, 4]);
        Miners::slash(&5, Perbill::from_percent(10), None);
        assert_noop!(form(5, &[5]), Error::BondTooLow);
        assert_noop!(Miners::stand_by(by(5), STORE), Error::BondTooLow);
        assert_ok!(Miners::set_offer(by(5), OFFER));
        assert_eq!(funds(5), (FUNDS - BOND - 12, BOND));
        assert_ok!(form(5, &[5]));
    });
}

#[test]
fn it_takes_a_miner_that_is_not_unbonding_and_has_the_funds() {
    run(|| {
        assert_noop!(offer_capacity(STRANGER, 1), Error::NotRegistered);
        assert_noop!(offer_capacity(1, 0), Error::CapacityTooLow);
        assert_noop!(offer_capacity(1, 90 * GIB), Error::CannotAffordBond);
        assert_ok!(Miners::unbond(by(1)));
        assert_noop!(offer_capacity(1, 1), Error::Unbonding);
    });
}

#[test]
fn a_stores_price_is_the_lowest_that_2f_plus_1_members_accept() {
    run(|| {
        open(&[1, 2, 3, 4]);
        for (member, storage_price, expected) in [(1, 900, 5), (2, 7, 7), (3, 0, 7), (1, 6, 6)] {
            assert_ok!(Miners::set_offer(by(member), Offer { storage_price, ..OFFER }));
            assert_eq!(store(STORE).unwrap().price, expected);
        }
    });
}

#[test]
fn a_stores_capacity_is_its_smallest_members_and_only_grows() {
    run(|| {
        assert_ok!(offer_capacity(3, GIB));
        open(&[1, 2, 3, 4]);
        assert_ok!(Miners::stand_by(by(5), STORE));
        assert_eq!(store(STORE).unwrap().capacity, GIB);
        for bound in [1, 5] {
            assert_noop!(offer_capacity(bound, GIB - 1), Error::CapacityTooLow);
        }
        assert_ok!(offer_capacity(3, 9 * GIB));
        assert_eq!(store(STORE).unwrap().capacity, 2 * GIB);
    });
}
