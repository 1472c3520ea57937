use crate::mock::*;
use crate::store::*;
use frame_support::traits::fungible::Mutate;
use frame_support::{assert_noop, assert_ok};
use pallet_market::Requests;
use pir_dsn_types::{
    Action, Entry, Escrow, Holding, Offer, Quote, Request, RequestId, Status, StoreId,
};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::bounded_vec;

const NOWHERE: Store = Store { id: StoreId(9) };

fn fill(store: Store) -> RequestId {
    (0..MAX_OPEN).map(|number| store.ask_upload(BOB, file(number + 100))).max().unwrap()
}

/// Takes every place with uploads and deletions, and leaves Alice file 0.
pub fn crowd(store: Store) {
    store.put(0..=200);
    store.put(201..=MAX_OPEN);
    fill(store);
    (1..=MAX_OPEN).for_each(|number| _ = store.ask_deletion(ALICE, file(number)));
}

mod request_upload {
    use super::*;

    #[test]
    fn opens_a_request_and_a_holding() {
        with_store(|store| {
            go_to(5);
            let (entry @ Entry { fid, size }, request) = (file(3), RequestId(1));
            assert_eq!(
                events_of(|| store.ask_upload(ALICE, entry)),
                [Event::UploadRequested {
                    store: store.id,
                    request,
                    owner: ALICE,
                    fid,
                    size,
                    price: 48
                }
                .into()]
            );
            let action = Action::Upload { term: TERM };
            assert_eq!(
                Requests::<Test>::get(store.id, request),
                Some(Request { owner: ALICE, entry, action, opened: 5 })
            );
            let quote = Quote { rate: 3, periods: 4, total: 48 };
            let escrow = Escrow { deposit: DEPOSIT, quote, lease: None };
            let holding = Holding { size, expires: 0, status: Status::Uploading(request), escrow };
            assert_eq!(out_and_held(ALICE), (48 + DEPOSIT, 48 + DEPOSIT));
            assert_eq!(store.holding(ALICE, entry), Some(holding));
            assert_eq!(store.listing(entry), None);
        });
    }

    #[test]
    fn needs_a_signer_and_an_open_store() {
        with_store(|store| {
            let root = RuntimeOrigin::root();
            assert_noop!(store.try_upload_for(root, file(1), 1, 0), BadOrigin);
            assert_noop!(NOWHERE.try_upload(ALICE, file(1)), Error::UnknownStore);
            let forming = Store::form(4);
            assert_noop!(forming.try_upload(ALICE, file(1)), Error::StoreNotOpen);
        });
    }

    #[test]
    fn takes_sizes_from_zero_to_the_stores_limit() {
        with_store(|store| {
            let limit = MAX_FILE_SIZE as u32;
            store.put([0, limit]);
            assert_noop!(store.try_upload(ALICE, file(limit + 1)), Error::FileTooLarge);
        });
    }

    #[test]
    fn takes_terms_from_one_block_to_the_limit() {
        with_store(|store| {
            let ask = |term| store.try_upload_for(by(ALICE), file(1), term, FUNDS);
            assert_noop!(ask(0), Error::ZeroTerm);
            assert_noop!(ask(MAX_TERM + 1), Error::TermTooLong);
            assert_noop!(ask(u32::MAX), Error::TermTooLong);
            assert_ok!(ask(MAX_TERM));
        });
    }

    #[test]
    fn keeps_to_the_callers_price_limit() {
        with_store(|store| {
            let ask = |max| store.try_upload_for(by(ALICE), file(5), TERM, max);
            assert_noop!(ask(price(5) - 1), Error::PriceAboveLimit);
            assert_ok!(ask(price(5)));
        });
    }

    #[test]
    fn a_price_too_high_to_count_is_above_every_limit() {
        run(|| {
            let store = Store::open(1);
            assert_ok!(Miners::set_offer(by(1), Offer { storage_price: u128::MAX, ..OFFER }));
            assert_noop!(store.try_upload(ALICE, file(1)), Error::PriceAboveLimit);
        });
    }

    #[test]
    fn needs_the_price_and_the_deposit_beyond_what_keeps_the_account_alive() {
        with_store(|store| {
            assert_noop!(store.try_upload(ANYONE, file(5)), Error::CannotAfford);
            Balances::set_balance(&ALICE, price(5) + DEPOSIT);
            assert_noop!(store.try_upload(ALICE, file(5)), Error::CannotAfford);
            Balances::set_balance(&ALICE, price(5) + DEPOSIT + 1);
            store.put([5]);
        });
    }

    #[test]
    fn needs_room_beside_what_is_stored_or_on_its_way() {
        run(|| {
            let miner = new_miner();
            assert_ok!(Miners::set_offer(by(miner), Offer { capacity: 100, ..OFFER }));
            assert_ok!(Miners::form_store(by(miner), bounded_vec![miner], MAX_FILE_SIZE));
            let store = Store { id: StoreId(1) };
            store.put([50]);
            let open = store.ask_upload(BOB, file(30));
            assert_noop!(store.try_upload(ALICE, file(21)), Error::StoreFull);
            store.put([20]);
            assert_ok!(store.answer([declined(open)]));
            store.put([30]);
        });
    }

    #[test]
    fn is_refused_while_a_member_has_given_notice() {
        with_store(|store| {
            assert_ok!(Miners::leave(by(2)));
            assert_noop!(store.try_upload(ALICE, file(1)), Error::StoreClosing);
            assert_ok!(Miners::stay(by(2)));
            store.put([1]);
        });
    }

    #[test]
    fn an_owner_holds_a_file_once() {
        with_store(|store| {
            store.put([1]);
            assert_noop!(store.try_upload(ALICE, file(1)), Error::AlreadyHeld);
        });
    }

    #[test]
    fn waits_for_the_owners_open_request() {
        with_store(|store| {
            store.put([1]);
            store.ask_deletion(ALICE, file(1));
            store.ask_upload(ALICE, file(2));
            assert_noop!(store.try_upload(ALICE, file(1)), Error::RequestOpen);
            assert_noop!(store.try_upload(ALICE, file(2)), Error::RequestOpen);
        });
    }

    #[test]
    fn each_store_has_a_cap_that_answers_free_again() {
        with_store(|store| {
            let last = fill(store);
            assert_noop!(store.try_upload(ALICE, file(1)), Error::TooManyRequests);
            assert_ok!(Store::open(1).try_upload(ALICE, file(1)));
            assert_ok!(store.answer([declined(last)]));
            assert_ok!(store.try_upload(ALICE, file(1)));
        });
    }
}

mod request_deletion {
    use super::*;

    #[test]
    fn opens_a_request_and_leaves_the_file_listed() {
        with_store(|store| {
            let (entry @ Entry { fid, .. }, request) = (file(3), RequestId(2));
            store.put([3]);
            let stored = store.holding(ALICE, entry).unwrap();
            go_to(5);
            assert_eq!(
                events_of(|| store.ask_deletion(ALICE, entry)),
                [Event::DeletionRequested { store: store.id, request, owner: ALICE, fid }.into()]
            );
            assert_eq!(
                Requests::<Test>::get(store.id, request),
                Some(Request { owner: ALICE, entry, action: Action::Delete, opened: 5 })
            );
            let holding = Holding { status: Status::Deleting(request), ..stored };
            assert_eq!(store.holding(ALICE, entry), Some(holding));
            assert_eq!(store.leaves(), [Some(entry)]);
        });
    }

    #[test]
    fn needs_a_signer_and_an_open_store() {
        with_store(|store| {
            let root = RuntimeOrigin::root();
            assert_noop!(Market::request_deletion(root, store.id, file(1).fid), BadOrigin);
            assert_noop!(NOWHERE.try_deletion(ALICE, file(1)), Error::UnknownStore);
            let forming = Store::form(4);
            assert_noop!(forming.try_deletion(ALICE, file(1)), Error::StoreNotOpen);
        });
    }

    #[test]
    fn tells_another_owners_file_from_a_missing_one() {
        with_store(|store| {
            store.put([1]);
            assert_noop!(store.try_deletion(BOB, file(1)), Error::NotOwner);
            assert_noop!(store.try_deletion(ALICE, file(2)), Error::NoSuchFile);
        });
    }

    #[test]
    fn waits_for_the_owners_open_request() {
        with_store(|store| {
            store.put([1]);
            store.ask_deletion(ALICE, file(1));
            store.ask_upload(ALICE, file(2));
            assert_noop!(store.try_deletion(ALICE, file(1)), Error::RequestOpen);
            assert_noop!(store.try_deletion(ALICE, file(2)), Error::RequestOpen);
        });
    }

    #[test]
    fn has_as_many_places_again_as_uploads_can_take() {
        with_store(|store| {
            crowd(store);
            assert_noop!(store.try_deletion(ALICE, file(0)), Error::TooManyRequests);
        });
    }
}
