//! Several owners of one FID.

use crate::mock::*;
use crate::store::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_types::{Entry, Index, Listing, Version};

fn with_shared_file(test: impl FnOnce(Store)) {
    with_store(|store| {
        store.put([1]);
        assert_ok!(store.answer([unproved(store.ask_upload(BOB, file(1)))]));
        test(store);
    });
}

#[test]
fn a_second_owner_gets_the_same_index() {
    with_store(|store| {
        store.put([1, 2]);
        let (request, fid, index) = (store.ask_upload(BOB, file(2)), file(2).fid, Index(2));
        assert_eq!(
            events_of(|| store.answer([unproved(request)]).unwrap()),
            [
                Event::UploadAccepted { store: store.id, request, owner: BOB, fid, index }.into(),
                Event::BatchApplied { store: store.id, version: Version(2) }.into(),
            ]
        );
        assert_eq!(store.listing(file(2)), Some(Listing { index, size: 2, owners: 2 }));
        assert_eq!(store.leaves().len(), 2);
    });
}

#[test]
fn a_file_goes_with_its_last_owner() {
    with_shared_file(|store| {
        assert_ok!(store.answer([unproved(store.ask_deletion(BOB, file(1)))]));
        assert_eq!(store.holding(BOB, file(1)), None);
        assert_eq!(store.leaves(), [Some(file(1))]);
        store.remove(file(1));
        assert_eq!((store.listing(file(1)), store.leaves()), (None, vec![]));
    });
}

#[test]
fn one_owners_deletion_cannot_take_the_file_from_the_other() {
    with_shared_file(|store| {
        let request = store.ask_deletion(BOB, file(1));
        let proof = store.prove(|draft| draft.delete(Index(1), &file(1)).unwrap());
        assert_noop!(store.answer([proved(request, proof)]), Error::NeedlessProof);
    });
}

#[test]
fn a_fid_cannot_get_a_second_index() {
    with_store(|store| {
        store.put([1]);
        let request = store.ask_upload(BOB, file(1));
        let proof = store.prove(|draft| draft.insert(&file(1)).unwrap());
        assert_noop!(store.answer([proved(request, proof)]), Error::NeedlessProof);
    });
}

#[test]
fn two_owners_can_come_in_one_batch_and_go_in_another() {
    with_store(|store| {
        let [first, second] = [ALICE, BOB].map(|owner| store.ask_upload(owner, file(1)));
        let proof = store.prove(|draft| draft.insert(&file(1)).unwrap());
        assert_ok!(store.answer([proved(first, proof), unproved(second)]));

        let [first, second] = [ALICE, BOB].map(|owner| store.ask_deletion(owner, file(1)));
        let proof = store.prove(|draft| draft.delete(Index(1), &file(1)).unwrap());
        assert_ok!(store.answer([unproved(first), proved(second, proof)]));
        assert_eq!(store.leaves(), []);
    });
}

#[test]
fn a_listed_fid_cannot_be_requested_at_another_size() {
    with_store(|store| {
        store.put([1]);
        assert_noop!(store.try_upload(BOB, Entry { size: 2, ..file(1) }), Error::SizeMismatch);
    });
}

#[test]
fn an_earlier_request_at_a_false_size_blocks_no_one_and_can_only_be_declined() {
    with_store(|store| {
        let request = store.ask_upload(BOB, Entry { size: 2, ..file(1) });
        store.put([1]);
        assert_noop!(store.answer([unproved(request)]), Error::SizeMismatch);
        assert_ok!(store.answer([declined(request)]));
        assert_eq!(store.listing(file(1)), Some(Listing { index: Index(1), size: 1, owners: 1 }));
    });
}
