//! `submit_batch` with a valid certificate and honest proofs.

use crate::mock::*;
use crate::store::*;
use frame_support::dispatch::Pays;
use frame_support::{assert_noop, assert_ok};
use pallet_aca_verify::Event::{FileAdded, FileRemoved};
use pallet_aca_verify::{Sheets, Summaries};
use pallet_market::{
    Cohorts, Endings, Expiries, Holdings, Listings, OpenRequests, OpenedIn, Requests,
};
use pir_dsn_aca::{MAX_TREES, Node};
use pir_dsn_types::{
    Batch, Entry, Epoch, Holding, Index, Listing, MAX_ANSWERS, Status, StoreId, Version,
};

#[test]
fn an_accepted_upload_is_listed_for_its_term_at_no_fee() {
    with_store(|store| {
        let (entry @ Entry { fid, size }, index) = (file(3), Index(1));
        let request = store.ask_upload(ALICE, entry);
        let proof = store.prove(|draft| draft.insert(&entry).unwrap());
        go_to(4);
        let events = events_of(|| {
            assert_eq!(store.answer([proved(request, proof)]).unwrap().pays_fee, Pays::No);
        });
        assert_eq!(
            events,
            [
                FileAdded { store: store.id, index, fid, size }.into(),
                Event::UploadAccepted { store: store.id, request, owner: ALICE, fid, index }.into(),
                Event::BatchApplied { store: store.id, version: Version(1) }.into(),
            ]
        );
        let Holding { expires, status, .. } = store.holding(ALICE, entry).unwrap();
        assert_eq!((expires, status), (4 + TERM, Status::Stored));
        assert_eq!(store.listing(entry), Some(Listing { index, size, owners: 1 }));
        assert_eq!(store.leaves(), [Some(entry)]);
    });
}

#[test]
fn a_term_does_not_wrap_around() {
    with_store(|store| {
        go_to(u32::MAX - 1);
        store.put([1]);
        assert_eq!(store.holding(ALICE, file(1)).unwrap().expires, u32::MAX);
    });
}

#[test]
fn a_declined_upload_makes_a_version_and_may_be_asked_again() {
    with_store(|store| {
        let (request, fid) = (store.ask_upload(ALICE, file(1)), file(1).fid);
        assert_eq!(
            events_of(|| store.answer([declined(request)]).unwrap()),
            [
                Event::UploadDeclined {
                    store: store.id,
                    request,
                    owner: ALICE,
                    fid,
                    refund: price(1) + DEPOSIT,
                    forfeited: 0
                }
                .into(),
                Event::BatchApplied { store: store.id, version: Version(1) }.into(),
            ]
        );
        assert_eq!(Summaries::<Test>::get(store.id).version, Version(1));
        assert_eq!(store.holding(ALICE, file(1)), None);
        store.put([1]);
    });
}

#[test]
fn an_accepted_deletion_leaves_no_record_of_the_holding() {
    with_store(|store| {
        let (entry @ Entry { fid, size }, index) = (file(3), Index(1));
        store.put([3]);
        let request = store.ask_deletion(ALICE, entry);
        let proof = store.prove(|draft| draft.delete(index, &entry).unwrap());
        assert_eq!(
            events_of(|| store.answer([proved(request, proof)]).unwrap()),
            [
                FileRemoved { store: store.id, index, fid, size }.into(),
                Event::RoomCharged { store: store.id, owner: ALICE, fid, amount: 24 }.into(),
                Event::DeletionAccepted {
                    store: store.id,
                    request,
                    owner: ALICE,
                    fid,
                    refund: price(3) + DEPOSIT - 24
                }
                .into(),
                Event::BatchApplied { store: store.id, version: Version(2) }.into(),
            ]
        );
        assert_eq!(store.leaves(), []);
        let left = [
            Requests::<Test>::iter().count(),
            Holdings::<Test>::iter().count(),
            Listings::<Test>::iter().count(),
            OpenRequests::<Test>::iter().count(),
            OpenedIn::<Test>::iter().count(),
            Cohorts::<Test>::iter().count(),
            Endings::<Test>::iter().count(),
            Expiries::<Test>::iter().count(),
        ];
        assert_eq!(left, [0; 8]);
    });
}

#[test]
fn answers_apply_in_the_batchs_order() {
    with_store(|store| {
        store.put(1..=3);
        let upload = store.ask_upload(BOB, file(4));
        let deletion = store.ask_deletion(ALICE, file(2));
        assert_ok!(store.answer(store.prove(|draft| [
            proved(deletion, draft.delete(Index(2), &file(2)).unwrap()),
            proved(upload, draft.insert(&file(4)).unwrap()),
        ])));
        assert_eq!(store.leaves(), [1, 4, 3].map(|number| Some(file(number))));
    });
}

#[test]
fn the_largest_batch_stamps_every_page_that_it_touches() {
    with_store(|store| {
        store.put([0]);
        store.put(1..=MAX_ANSWERS as u32);
        assert_eq!(*Sheets::<Test>::get(store.id, 0), [Version(2); 3]);
        assert_eq!(store.leaves().iter().flatten().count(), MAX_ANSWERS + 1);
    });
}

#[test]
fn one_bad_answer_undoes_those_before_it() {
    with_store(|store| {
        let requests = [1, 2, 3].map(|number| store.ask_upload(ALICE, file(number)));
        let proof = store.prove(|draft| draft.insert(&file(1)).unwrap());
        let answers = [proved(requests[0], proof), declined(requests[1]), unproved(requests[2])];
        assert_noop!(store.answer(answers), Error::MissingProof);
    });
}

#[test]
fn any_member_submits_and_no_one_else() {
    with_store(|store| {
        let batch = store.batch([declined(store.ask_upload(ALICE, file(1)))]);
        let submit = |who| Market::submit_batch(by(who), batch.clone(), store.certify(&batch));
        let outsider = Store::open(1).members()[0];
        assert_noop!(submit(ALICE), Error::NotMember);
        assert_noop!(submit(outsider), Error::NotMember);
        assert_ok!(submit(store.members()[3]));
        assert_noop!(submit(store.members()[2]), Error::WrongVersion);
    });
}

#[test]
fn a_batch_is_for_the_next_version_of_an_open_store_in_its_epoch() {
    with_store(|store| {
        let good = store.batch([declined(store.ask_upload(ALICE, file(1)))]);
        for (batch, error) in [
            (Batch { store: StoreId(9), ..good.clone() }, Error::UnknownStore),
            (Batch { store: Store::form(4).id, ..good.clone() }, Error::StoreNotOpen),
            (Batch { epoch: Epoch(1), ..good.clone() }, Error::WrongEpoch),
            (Batch { version: Version(0), ..good.clone() }, Error::WrongVersion),
            (Batch { version: Version(2), ..good.clone() }, Error::WrongVersion),
        ] {
            assert_noop!(store.submit(&batch, store.certify(&batch)), error);
        }
    });
}

#[test]
fn bounds_are_checked_before_the_certificate() {
    with_store(|store| {
        let request = store.ask_upload(ALICE, file(1));
        let mut long = store.prove(|draft| draft.insert(&file(1)).unwrap());
        long.path = vec![Node::EMPTY; MAX_TREES];
        let unsigned = |answers, votes| {
            let votes = (0..votes).map(|seat| (seat, [0; 64])).collect();
            store.submit(&store.batch(answers), pir_dsn_types::Certificate { round: 0, votes })
        };
        assert_noop!(unsigned(vec![], 3), Error::EmptyBatch);
        assert_noop!(unsigned(vec![declined(request); MAX_ANSWERS + 1], 3), Error::BatchTooLarge);
        assert_noop!(unsigned(vec![proved(request, long)], 3), Error::BatchTooLarge);
        assert_noop!(unsigned(vec![declined(request)], 14), Error::BatchTooLarge);
    });
}

#[test]
fn a_deletion_is_neither_declined_nor_taken_on_trust() {
    with_store(|store| {
        store.put([1]);
        let request = store.ask_deletion(ALICE, file(1));
        assert_noop!(store.answer([declined(request)]), Error::DeletionDeclined);
        assert_noop!(store.answer([unproved(request)]), Error::MissingProof);
    });
}
