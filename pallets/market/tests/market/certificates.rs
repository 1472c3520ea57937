use crate::mock::*;
use crate::store::*;
use frame_support::{assert_noop, assert_ok};
use pir_dsn_aca::Sha256;
use pir_dsn_types::{Ballot, Batch, Certificate, Epoch, Step, StoreId, Version};

/// Runs `test` for each size of store, with a sound batch and its commit ballot in round 2.
fn for_each_size(test: impl Fn(Store, Batch, Ballot)) {
    for size in [1, 4, 7, 13] {
        run(|| {
            let store = Store::open(size);
            let proof = store.prove(|draft| draft.insert(&file(1)).unwrap());
            let batch = store.batch([proved(store.ask_upload(ALICE, file(1)), proof)]);
            let ballot = Ballot::commit::<Sha256>(CHAIN, &batch, 2);
            test(store, batch, ballot);
        });
    }
}

#[test]
fn the_last_2f_plus_1_members_decide() {
    for_each_size(|store, batch, ballot| {
        let size = store.members().len();
        assert_ok!(store.submit(&batch, store.votes(ballot, size - store.quorum()..size)));
    });
}

#[test]
fn all_members_may_vote() {
    for_each_size(|store, batch, ballot| {
        assert_ok!(store.submit(&batch, store.votes(ballot, 0..store.members().len())));
    });
}

#[test]
fn one_vote_fewer_is_too_few() {
    for_each_size(|store, batch, ballot| {
        let certificate = store.votes(ballot, 1..store.quorum());
        assert_noop!(store.submit(&batch, certificate), Error::TooFewVotes);
    });
}

#[test]
fn a_repeated_vote_does_not_count_twice() {
    for_each_size(|store, batch, ballot| {
        let seats = (0..(store.quorum() - 1).max(1)).chain([0]);
        assert_noop!(store.submit(&batch, store.votes(ballot, seats)), Error::BadVoters);
    });
}

#[test]
fn a_vote_needs_a_seat() {
    for_each_size(|store, batch, ballot| {
        let mut certificate = store.votes(ballot, 0..store.quorum());
        certificate.votes.last_mut().unwrap().0 = store.members().len() as u8;
        assert_noop!(store.submit(&batch, certificate), Error::BadVoters);
    });
}

#[test]
fn one_vote_for_anything_else_spoils_the_certificate() {
    for_each_size(|store, batch, ballot| {
        for other in [
            Ballot { chain: [8; 32], ..ballot },
            Ballot { store: StoreId(2), ..ballot },
            Ballot { epoch: Epoch(1), ..ballot },
            Ballot { version: Version(2), ..ballot },
            Ballot { round: 1, ..ballot },
            Ballot { step: Step::Prepare, ..ballot },
            Ballot { batch: Some([0; 32]), ..ballot },
            Ballot { batch: None, ..ballot },
        ] {
            let last = store.quorum() - 1;
            let mut certificate = store.votes(ballot, 0..last);
            certificate.votes.extend(store.votes(other, [last]).votes);
            assert_noop!(store.submit(&batch, certificate), Error::BadSignature);
        }
    });
}

#[test]
fn a_certificate_covers_its_round_and_its_answers() {
    for_each_size(|store, batch, _| {
        let relabelled = Certificate { round: 1, ..store.certify(&batch) };
        assert_noop!(store.submit(&batch, relabelled), Error::BadSignature);
        let altered = store.batch([declined(batch.answers[0].request)]);
        assert_noop!(store.submit(&altered, store.certify(&batch)), Error::BadSignature);
    });
}

#[test]
fn a_new_epoch_voids_old_certificates_and_the_old_members_key() {
    for_each_size(|store, batch, _| {
        let next = Batch { epoch: Epoch(1), ..batch.clone() };
        let (old, by_old_member) = (store.certify(&batch), store.certify(&next));
        let root = RuntimeOrigin::root();
        assert_ok!(Miners::replace_member(root, store.id, store.members()[0], new_miner()));

        assert_noop!(store.submit(&batch, old.clone()), Error::WrongEpoch);
        assert_noop!(store.submit(&next, old), Error::BadSignature);
        assert_noop!(store.submit(&next, by_old_member), Error::BadSignature);
        assert_ok!(store.submit(&next, store.certify(&next)));
    });
}
