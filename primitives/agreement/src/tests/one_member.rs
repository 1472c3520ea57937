//! How one member reacts, step by step.

use super::rig::{OTHERS, OWN, Rig};
use super::sim::{WINDOW, millis, secs};
use crate::message::{Body, Message, Progress};
use crate::{Bytes, Output, Replica};
use pir_dsn_types::Step::{Commit, Prepare};
use pir_dsn_types::{Outcome, PeerKey};
use std::sync::Arc;

#[test]
fn a_replica_can_move_between_threads() {
    fn is_send<T: Send>() {}
    is_send::<Replica>();
}

#[test]
fn a_proposal_waits_for_the_request_and_then_for_the_bytes() {
    let mut rig = Rig::new();
    let requests = std::mem::take(&mut rig.store.requests);
    rig.show(Bytes::Missing);
    rig.hear_proposal(0, 0);
    rig.store.requests = requests;
    rig.show(Bytes::Missing);
    assert!(rig.is_silent());
    rig.show(Bytes::Held);
    assert_eq!(rig.signed(), [(0, Prepare, Some(rig.hash(0)))]);
}

#[test]
fn a_decline_of_a_held_upload_waits_for_half_the_window() {
    let mut rig = Rig::seeing(Bytes::Held);
    rig.batches[0].answers[0].outcome = Outcome::Declined;
    rig.hear_proposal(0, 0);
    rig.store.block += WINDOW / 2 - 1;
    rig.show(Bytes::Held);
    assert_eq!(rig.signed(), []);
    rig.store.block += 1;
    rig.show(Bytes::Held);
    assert_eq!(rig.signed(), [(0, Prepare, Some(rig.hash(0)))]);
}

#[test]
fn a_batch_with_a_bad_proof_is_refused_without_a_wait() {
    let mut rig = Rig::seeing(Bytes::Held);
    rig.batches[0].answers[0].outcome = rig.batches[1].answers[0].outcome.clone();
    rig.hear_proposal(0, 0);
    assert_eq!(rig.signed(), [(0, Prepare, None)]);
}

#[test]
fn a_member_without_the_bytes_commits_what_a_quorum_prepared() {
    let mut rig = Rig::seeing(Bytes::NoRoom);
    let prepared = Some(rig.backed(0, Prepare, rig.hash(0)));
    rig.hear_progress(OTHERS[1], Progress { prepared, ..Progress::default() });
    assert_eq!(rig.signed().last(), Some(&(0, Commit, Some(rig.hash(0)))));
}

#[test]
fn one_message_brings_a_member_to_a_far_round() {
    let mut rig = Rig::seeing(Bytes::Held);
    let round_change = rig.votes(40, Prepare, None).into();
    rig.hear_progress(OTHERS[0], Progress { round_change, ..Progress::default() });
    rig.hear_proposal(40, 0);
    assert_eq!(rig.signed()[0], (40, Prepare, Some(rig.hash(0))));
}

#[test]
fn a_decided_member_repeats_the_certificate_and_submits_in_its_turn_until_the_chain_shows_it() {
    let mut rig = Rig::seeing(Bytes::Held);
    rig.hear_proposal(0, 0);
    let body = Body::Decided(rig.backed(0, Commit, rig.hash(0)));
    rig.hear(OTHERS[1], body.clone());
    rig.outputs.clear();
    rig.run_until(secs(2));
    let told = Output::Broadcast(Message { height: rig.store.height(), body }.to_bytes());
    assert_eq!(rig.outputs, [told.clone(), told]);

    // It is third after the primary.
    for (time, submissions) in [(11_999, 0), (12_000, 1), (31_999, 1), (32_000, 2)] {
        rig.run_until(millis(time));
        assert_eq!(rig.submissions(), submissions);
    }
    rig.store = rig.store.after(&rig.batches[0]).unwrap();
    rig.outputs.clear();
    rig.show(Bytes::Missing);
    assert!(rig.is_silent());
}

#[test]
fn the_prover_is_let_go_on_deciding_and_not_kept_while_idle() {
    let mut rig = Rig::seeing(Bytes::Held);
    assert_eq!(Arc::strong_count(&rig.store.prover), 2);
    rig.hear(OTHERS[0], Body::Decided(rig.backed(0, Commit, rig.hash(0))));
    rig.show(Bytes::Held);
    assert_eq!(Arc::strong_count(&rig.store.prover), 1);

    rig.store.epoch = rig.store.epoch.next();
    rig.store.requests.clear();
    rig.show(Bytes::Held);
    assert_eq!(Arc::strong_count(&rig.store.prover), 1);
}

#[test]
fn a_view_without_our_seat_makes_us_idle_and_forgets_no_vote() {
    let mut rig = Rig::seeing(Bytes::Held);
    rig.hear_proposal(0, 0);
    rig.outputs.clear();
    let own = std::mem::replace(&mut rig.store.members[usize::from(OWN)], PeerKey([9; 32]));
    rig.show(Bytes::Held);
    assert!(rig.is_silent());

    rig.store.members[usize::from(OWN)] = own;
    rig.show(Bytes::Held);
    rig.hear_proposal(0, 1);
    assert_eq!(rig.signed(), [(0, Prepare, Some(rig.hash(0)))]);
}

#[test]
fn a_store_of_an_unlawful_size_is_idle() {
    for size in [0, 2, 3, 16] {
        let mut rig = Rig::new();
        rig.store.members.resize(size, PeerKey([9; 32]));
        rig.show(Bytes::Held);
        assert!(rig.is_silent());
    }
}
