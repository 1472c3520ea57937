//! `close_overdue`, and how epochs move deadlines.

use crate::mock::*;
use crate::store::*;
use frame_support::{assert_noop, assert_ok};
use pallet_market::{Cohorts, OpenRequests};
use pallet_miners::Event::EpochStarted;
use pallet_miners::Registry;
use pir_dsn_types::{Epoch, Escrow, Holding, Index, RequestId, Status};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

fn close(store: Store, request: RequestId) -> DispatchResult {
    Market::close_overdue(by(ANYONE), store.id, request).map(drop).map_err(|it| it.error)
}

fn bonds(store: Store) -> Vec<u128> {
    store.members().into_iter().map(Balances::reserved_balance).collect()
}

/// Closes `request` in the block after `deadline`, having failed to in that block.
fn close_after(deadline: u32, store: Store, request: RequestId) {
    go_to(deadline);
    assert_noop!(close(store, request), Error::NotOverdue);
    go_to(deadline + 1);
    assert_ok!(close(store, request));
}

#[test]
fn an_overdue_upload_is_refunded_in_full_and_starts_an_epoch() {
    with_store(|store| {
        let (request, fid) = (store.ask_upload(ALICE, file(1)), file(1).fid);
        assert_eq!(
            events_of(|| close_after(1 + WINDOW, store, request)),
            [
                Event::RequestOverdue {
                    store: store.id,
                    request,
                    owner: ALICE,
                    fid,
                    refund: price(1) + DEPOSIT
                }
                .into(),
                EpochStarted { store: store.id, epoch: Epoch(1) }.into(),
            ]
        );
        assert_eq!(store.holding(ALICE, file(1)), None);
        assert_eq!((out_and_held(ALICE), bonds(store)), ((0, 0), vec![BOND; 4]));
        assert_eq!(store.ledger().used, 0);
        assert_eq!(Cohorts::<Test>::iter().count() + OpenRequests::<Test>::iter().count(), 0);
        store.put([1]);
    });
}

#[test]
fn an_ignored_deletion_ends_the_term_and_stays_open() {
    with_store(|store| {
        store.put([1]);
        store.audit(4);
        let issuance = Balances::total_issuance();
        let request = store.ask_deletion(ALICE, file(1));
        close_after(1 + WINDOW, store, request);

        let (expires, escrow) = (2 + WINDOW, Escrow::default());
        let holding = Holding { size: 1, expires, status: Status::Deleting(request), escrow };
        assert_eq!(store.holding(ALICE, file(1)), Some(holding));
        assert_eq!(store.leaves(), [Some(file(1))]);
        assert_eq!((out_and_held(ALICE), in_escrow(), store.ledger().rate), ((4, 0), 0, 0));
        assert_eq!((bonds(store), issuance - Balances::total_issuance()), (vec![BOND; 4], 0));
        assert_ok!(Market::do_try_state());

        go_to(1000);
        assert_noop!(close(store, request), Error::UnknownRequest);
        assert_noop!(store.try_upload(BOB, file(2)), Error::StoreClosing);
        let proof = store.prove(|draft| draft.delete(Index(1), &file(1)).unwrap());
        assert_ok!(store.answer([proved(request, proof)]));
        assert_ok!(store.try_upload(BOB, file(2)));
        assert_eq!(out_and_held(ALICE), (4, 0));
    });
}

#[test]
fn ignored_deletions_are_punished_once_a_period() {
    with_store(|store| {
        store.put(1..=3);
        (1..=4).for_each(|miner| Miners::note(&miner, |it| it.missed_in_a_row = 1));
        let requests = [1, 2, 3].map(|number| store.ask_deletion(ALICE, file(number)));
        close_after(1 + WINDOW, store, requests[0]);
        go_to(100);
        assert_ok!(close(store, requests[1]));
        assert_eq!(bonds(store), [900; 4]);
        store.audit(0);
        assert_ok!(close(store, requests[2]));
        assert_eq!(bonds(store), [810; 4]);
    });
}

#[test]
fn only_more_than_f_members_that_miss_their_proofs_take_the_blame() {
    for (absent, expected) in [(&[2][..], [1000; 4]), (&[2, 4], [1000, 900, 1000, 900])] {
        with_store(|store| {
            store.put([1]);
            absent.iter().for_each(|miner| Miners::note(miner, |it| it.missed_in_a_row = 1));
            close_after(1 + WINDOW, store, store.ask_deletion(ALICE, file(1)));
            assert_eq!(bonds(store), expected);
        });
    }
}

#[test]
fn a_member_that_came_after_the_request_is_not_blamed() {
    with_store(|store| {
        store.put([1]);
        let request = store.ask_deletion(ALICE, file(1));
        (1..=3).for_each(|miner| Miners::note(&miner, |it| it.missed_in_a_row = 1));
        go_to(5);
        assert_ok!(Miners::replace_member(RuntimeOrigin::root(), store.id, 1, new_miner()));
        close_after(5 + WINDOW, store, request);
        assert_eq!(bonds(store), [1000, 900, 900, 1000]);
    });
}

#[test]
fn it_takes_a_signer_and_an_open_request_of_that_store() {
    with_store(|store| {
        store.put([1]);
        let elsewhere = Store::open(1).ask_upload(ALICE, file(1));
        go_to(100);
        assert_noop!(Market::close_overdue(RuntimeOrigin::none(), store.id, elsewhere), BadOrigin);
        for request in [RequestId(1), elsewhere, RequestId(99)] {
            assert_noop!(close(store, request), Error::UnknownRequest);
        }
    });
}

#[test]
fn a_late_answer_counts_until_the_request_is_closed() {
    with_store(|store| {
        let request = store.ask_upload(ALICE, file(1));
        go_to(100);
        assert_ok!(store.answer([declined(request)]));
    });
}

#[test]
fn closing_voids_a_decided_batch_and_the_rest_can_be_answered_anew() {
    with_store(|store| {
        let [lapsed, other] = [1, 2].map(|number| store.ask_upload(ALICE, file(number)));
        let batch = store.batch([declined(lapsed), declined(other)]);
        close_after(1 + WINDOW, store, lapsed);
        assert_noop!(store.submit(&batch, store.certify(&batch)), Error::WrongEpoch);
        assert_noop!(store.answer(batch.answers), Error::UnknownRequest);
        assert_ok!(store.answer([declined(other)]));
    });
}

#[test]
fn a_new_epoch_gives_each_open_request_a_full_window_once() {
    with_store(|store| {
        let [first, second, third] = [1, 2, 3].map(|number| store.ask_upload(ALICE, file(number)));
        close_after(1 + WINDOW, store, first);
        let epoch_1 = 2 + WINDOW;
        go_to(epoch_1 + 5);
        let younger = store.ask_upload(ALICE, file(4));

        close_after(epoch_1 + WINDOW, store, second);
        let epoch_2 = epoch_1 + WINDOW + 1;
        go_to(epoch_2 + 3);
        assert_ok!(close(store, third));
        close_after(epoch_2 + WINDOW, store, younger);
        assert_eq!(Cohorts::<Test>::iter().count(), 0);
    });
}

#[test]
fn a_change_of_members_renews_the_window_once_too() {
    with_store(|store| {
        let request = store.ask_upload(ALICE, file(1));
        let other_store = Store::open(1);
        let elsewhere = other_store.ask_upload(ALICE, file(1));
        for block in [5, 9] {
            go_to(block);
            let root = RuntimeOrigin::root();
            assert_ok!(Miners::replace_member(root, store.id, store.members()[0], new_miner()));
        }
        close_after(1 + WINDOW, other_store, elsewhere);
        close_after(5 + WINDOW, store, request);
    });
}
