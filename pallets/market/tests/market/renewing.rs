use crate::mock::*;
use crate::store::*;
use frame_support::traits::fungible::Mutate;
use frame_support::{assert_noop, assert_ok};
use pallet_market::Expiries;
use pir_dsn_types::{Offer, StoreId};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

fn renew(store: Store, owner: u64, expires: u32) -> DispatchResult {
    Market::renew(by(owner), store.id, file(10).fid, expires, FUNDS)
}

fn with_file(test: impl FnOnce(Store)) {
    with_store(|store| {
        store.put([10]);
        test(store);
    });
}

#[test]
fn the_owner_pays_the_new_term_less_what_is_left_of_the_old() {
    with_file(|store| {
        store.audit(4);
        go_to(21);
        let (fid, price, refund) = (file(10).fid, 11 * 40, 3 * 40);
        assert_eq!(
            events_of(|| renew(store, ALICE, 221).unwrap()),
            [Event::Renewed { store: store.id, owner: ALICE, fid, expires: 221, price, refund }
                .into()]
        );
        assert_eq!((out_and_held(ALICE), in_escrow()), ((40 + price + DEPOSIT, DEPOSIT), price));
        let indexed: Vec<_> = Expiries::<Test>::iter_keys().collect();
        assert_eq!(indexed, [(store.id, 221u32.to_be_bytes(), (ALICE, fid))]);

        (0..20).for_each(|_| store.audit(4));
        store.remove(file(10));
        assert_eq!((out_and_held(ALICE), in_escrow()), ((11 * 40, 0), 0));
    });
}

#[test]
fn a_price_that_has_fallen_gives_money_back() {
    with_file(|store| {
        for member in store.members() {
            assert_ok!(Miners::set_offer(by(member), Offer { storage_price: 0, ..OFFER }));
        }
        assert_ok!(renew(store, ALICE, 500));
        assert_eq!((out_and_held(ALICE), in_escrow()), ((DEPOSIT, DEPOSIT), 0));
    });
}

#[test]
fn the_same_call_again_pays_nothing() {
    with_file(|store| {
        assert_ok!(renew(store, ALICE, 500));
        assert_noop!(renew(store, ALICE, 500), Error::NotLonger);
    });
}

#[test]
fn a_term_that_has_ended_can_be_renewed_until_its_expiry_is_open() {
    with_file(|store| {
        go_to(100);
        assert_noop!(renew(store, ALICE, 100), Error::NotLonger);
        assert_ok!(renew(store, ALICE, 101));
        go_to(101);
        assert_ok!(Market::expire(by(ANYONE), store.id, ALICE, file(10).fid));
        assert_noop!(renew(store, ALICE, 500), Error::RequestOpen);
    });
}

#[test]
fn a_file_whose_deletion_was_ignored_cannot_be_renewed() {
    with_file(|store| {
        let request = store.ask_deletion(ALICE, file(10));
        go_to(2 + WINDOW);
        assert_ok!(Market::close_overdue(by(ANYONE), store.id, request));
        assert_noop!(renew(store, ALICE, 500), Error::RequestOpen);
    });
}

#[test]
fn it_takes_the_owner_of_a_file_in_a_store_that_goes_on() {
    with_file(|store| {
        assert_noop!(
            Market::renew(RuntimeOrigin::root(), store.id, file(10).fid, 99, 0),
            BadOrigin
        );
        assert_noop!(renew(Store { id: StoreId(9) }, ALICE, 500), Error::UnknownStore);
        let elsewhere = Store::open(1);
        assert_noop!(renew(elsewhere, ALICE, 500), Error::NoSuchFile);
        assert_noop!(renew(store, BOB, 500), Error::NotOwner);
        assert_ok!(Miners::leave(by(1)));
        assert_noop!(renew(store, ALICE, 500), Error::StoreClosing);
    });
}

#[test]
fn it_keeps_to_the_limits_of_term_price_and_funds() {
    with_file(|store| {
        assert_noop!(renew(store, ALICE, 2 + MAX_TERM), Error::TermTooLong);
        let limited = |max| Market::renew(by(ALICE), store.id, file(10).fid, 101, max);
        assert_noop!(limited(6 * 40 - 1), Error::PriceAboveLimit);
        Balances::set_balance(&ALICE, 2 * 40);
        assert_noop!(limited(6 * 40), Error::CannotAfford);
        Balances::set_balance(&ALICE, 2 * 40 + 1);
        assert_ok!(limited(6 * 40));
    });
}
