//! `refund` and `purge`.

use crate::mock::*;
use crate::store::*;
use frame_support::{assert_noop, assert_ok};
use pallet_aca_verify::Summaries;
use pallet_market::{Cohorts, Endings, Escrows, Expiries, Holdings, Ledgers, Listings, Requests};
use pallet_miners::Registry;
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::{DispatchResult, Perbill};

/// Dissolves the store, and takes a tenth of one bond for its owners.
pub fn dissolve(store: Store) {
    let member = store.members()[0];
    Market::wind_up(store.id, |to| Miners::slash(&member, Perbill::from_percent(10), Some(to)));
    Miners::dissolve(store.id);
}

fn refund(store: Store, owner: u64, number: u32) -> DispatchResult {
    Market::refund(by(ANYONE), store.id, owner, file(number).fid)
}

#[test]
fn owners_get_what_is_unspent_and_share_the_slash_by_size() {
    with_store(|store| {
        store.put([9, 19]);
        store.audit(2);
        store.ask_deletion(ALICE, file(19));
        store.ask_upload(BOB, file(500));
        dissolve(store);

        for (owner, number, spent, compensation) in
            [(BOB, 500, 0, 0), (ALICE, 9, 18, 33), (ALICE, 19, 38, 67)]
        {
            let (fid, back) = (file(number).fid, price(number.into()) + DEPOSIT - spent);
            assert_eq!(
                events_of(|| refund(store, owner, number).unwrap()),
                [Event::FileLost { store: store.id, owner, fid, refund: back, compensation }
                    .into()]
            );
        }
        assert_eq!(Balances::free_balance(ALICE), FUNDS - 56 + 100);
        assert_eq!(
            (Balances::reserved_balance(ALICE), out_and_held(BOB), in_escrow()),
            (0, (0, 0), 0)
        );

        assert_eq!(
            events_of(|| Market::purge(by(ANYONE), store.id).unwrap()),
            [Event::StorePurged { store: store.id }.into()]
        );
        let left = [
            Requests::<Test>::iter().count(),
            Holdings::<Test>::iter().count(),
            Listings::<Test>::iter().count(),
            Cohorts::<Test>::iter().count(),
            Endings::<Test>::iter().count(),
            Expiries::<Test>::iter().count(),
            Ledgers::<Test>::iter().count(),
            Summaries::<Test>::iter().count(),
        ];
        assert_eq!(left, [0; 8]);
    });
}

#[test]
fn no_one_is_slashed_if_no_one_loses_a_file() {
    with_store(|store| {
        store.ask_upload(BOB, file(5));
        dissolve(store);
        assert_eq!((Balances::reserved_balance(1), in_escrow()), (BOND, 0));
    });
}

#[test]
fn each_step_waits_for_the_one_before_and_happens_once() {
    with_store(|store| {
        store.put([1]);
        let purge = || Market::purge(by(ANYONE), store.id);
        assert_noop!(refund(store, ALICE, 1), Error::NotDissolved);
        assert_noop!(purge(), Error::NotDissolved);
        dissolve(store);
        assert_noop!(
            Market::refund(RuntimeOrigin::none(), store.id, ALICE, file(1).fid),
            BadOrigin
        );
        assert_noop!(Market::purge(RuntimeOrigin::none(), store.id), BadOrigin);
        assert_noop!(purge(), Error::RefundsLeft);
        assert_noop!(refund(store, BOB, 1), Error::NoSuchFile);
        assert_ok!(refund(store, ALICE, 1));
        assert_noop!(refund(store, ALICE, 1), Error::NoSuchFile);
        assert_ok!(purge());
        assert_noop!(purge(), Error::NotDissolved);
    });
}

#[test]
fn a_dissolved_store_takes_no_other_call() {
    with_store(|store| {
        store.put([1]);
        let request = store.ask_upload(BOB, file(2));
        dissolve(store);
        go_to(100);
        assert_noop!(store.try_upload(ALICE, file(3)), Error::UnknownStore);
        assert_noop!(store.try_deletion(ALICE, file(1)), Error::UnknownStore);
        assert_noop!(Market::close_overdue(by(ANYONE), store.id, request), Error::UnknownStore);
    });
}
