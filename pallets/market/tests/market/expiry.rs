use crate::mock::*;
use crate::store::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_types::{Index, RequestId, StoreId};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

fn expire(store: Store, owner: u64, number: u32) -> DispatchResult {
    Market::expire(by(ANYONE), store.id, owner, file(number).fid)
}

#[test]
fn the_end_of_a_term_opens_a_deletion_whose_answer_returns_the_deposit() {
    with_store(|store| {
        store.put([10]);
        go_to(TERM);
        assert_noop!(expire(store, ALICE, 10), Error::NotExpired);
        go_to(1 + TERM);
        let (request, fid) = (RequestId(2), file(10).fid);
        assert_eq!(
            events_of(|| expire(store, ALICE, 10).unwrap()),
            [Event::Expired { store: store.id, request, owner: ALICE, fid }.into()]
        );
        assert_noop!(expire(store, ALICE, 10), Error::RequestOpen);
        assert_noop!(store.answer([declined(request)]), Error::DeletionDeclined);

        let proof = store.prove(|draft| draft.delete(Index(1), &file(10)).unwrap());
        assert_ok!(store.answer([proved(request, proof)]));
        assert_eq!((out_and_held(ALICE), store.leaves()), ((price(10) / 2, 0), vec![]));
    });
}

#[test]
fn it_takes_a_reporter_and_an_accepted_holding() {
    with_store(|store| {
        store.put([1]);
        store.ask_upload(ALICE, file(2));
        go_to(100);
        assert_noop!(
            Market::expire(RuntimeOrigin::none(), store.id, ALICE, file(1).fid),
            BadOrigin
        );
        assert_noop!(expire(Store { id: StoreId(9) }, ALICE, 1), Error::UnknownStore);
        assert_noop!(expire(store, BOB, 1), Error::NotOwner);
        assert_noop!(expire(store, ALICE, 2), Error::RequestOpen);
        assert_noop!(expire(store, ALICE, 3), Error::NoSuchFile);
    });
}

#[test]
fn it_counts_against_the_cap_and_so_do_overdue_deletions() {
    with_store(|store| {
        crate::requests::crowd(store);
        go_to(100);
        assert_noop!(expire(store, ALICE, 0), Error::TooManyRequests);
        let last = pallet_market::LastRequest::<Test>::get();
        assert_ok!(Market::close_overdue(by(ANYONE), store.id, last));
        assert_noop!(expire(store, ALICE, 0), Error::TooManyRequests);
        assert_ok!(store.try_deletion(ALICE, file(0)));
    });
}
