use crate::mock::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_types::Phase;

#[test]
fn standbys_queue_in_order_and_are_no_members() {
    run(|| {
        open(&[1, 2, 3, 4]);
        assert_ok!(Miners::stand_by(by(6), STORE));
        assert_eq!(events(), [Event::StandbyAdded { store: STORE, miner: 6 }]);
        assert_ok!(Miners::stand_by(by(5), STORE));
        assert_eq!(*store(STORE).unwrap().standbys, [6, 5]);
        assert_eq!((miner(6).phase, store_of(6)), (Phase::StandingBy(STORE), None));
    });
}

#[test]
fn it_takes_an_open_subnet() {
    run(|| {
        assert_noop!(Miners::stand_by(by(5), STORE), Error::UnknownStore);
        assert_ok!(form(1, &[1, 2, 3, 4]));
        assert_noop!(Miners::stand_by(by(5), STORE), Error::StoreNotOpen);
        open(&[6]);
        assert_noop!(Miners::stand_by(by(5), STORE.next()), Error::NotASubnet);
    });
}

#[test]
fn it_takes_a_free_miner_with_the_capacity() {
    run(|| {
        open(&[1, 2, 3, 4]);
        assert_ok!(Miners::stand_by(by(5), STORE));
        assert_ok!(Miners::unbond(by(6)));
        assert_ok!(offer_capacity(7, OFFER.capacity - 1));
        assert_noop!(Miners::stand_by(by(STRANGER), STORE), Error::NotRegistered);
        assert_noop!(Miners::stand_by(by(1), STORE), Error::AlreadyInStore);
        assert_noop!(Miners::stand_by(by(5), STORE), Error::StandingBy);
        assert_noop!(Miners::stand_by(by(6), STORE), Error::Unbonding);
        assert_noop!(Miners::stand_by(by(7), STORE), Error::CapacityTooLow);
        assert_noop!(form(5, &[5]), Error::StandingBy);
        assert_noop!(form(6, &[6]), Error::Unbonding);
    });
}

#[test]
fn the_queue_is_bounded() {
    run(|| {
        open(&[1, 2, 3, 4]);
        (5..LAST_MINER).for_each(|miner| assert_eq!(Miners::stand_by(by(miner), STORE), Ok(())));
        assert_noop!(Miners::stand_by(by(LAST_MINER), STORE), Error::TooManyStandbys);
    });
}
