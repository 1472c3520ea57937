//! Messages that must move no one.

use super::rig::{OTHERS, Rig};
use super::sim::secs;
use crate::message::{Backed, Body, Message, Progress};
use crate::{Bytes, MAX_MESSAGE_LEN, journal};
use pir_dsn_types::Step::{self, Commit, Prepare};

#[test]
fn no_cut_or_spoiled_message_passes_for_a_certificate() {
    let mut rig = Rig::seeing(Bytes::Missing);
    let body = Body::Decided(rig.backed(0, Commit, rig.hash(0)));
    let good = Message { height: rig.store.height(), body }.to_bytes();
    for at in 0..good.len() {
        rig.hear_bytes(0, &good[..at]);
        for flip in [1, 0x80] {
            let mut spoiled = good.clone();
            spoiled[at] ^= flip;
            rig.hear_bytes(0, &spoiled);
        }
    }
    rig.hear_bytes(0, &[&good[..], &[0]].concat());
    rig.hear_bytes(0, &vec![1; MAX_MESSAGE_LEN + 1]);
    rig.hear_bytes(4, &good);
    assert!(rig.is_silent());
    rig.hear_bytes(0, &good);
    assert!(!rig.is_silent());
}

#[test]
fn no_spoiled_byte_of_a_full_message_gets_another_batch_signed() {
    let rig = Rig::new();
    let progress = Progress {
        round_change: rig.votes(0, Commit, None).into(),
        prepared: Some(rig.backed(0, Prepare, rig.hash(0))),
        proposal: Some(rig.proposal(OTHERS[0], 0, 0)),
        votes: vec![rig.votes(0, Prepare, Some(rig.hash(0)))[1]],
        ..Progress::default()
    };
    let body = Body::Voting(Box::new(progress));
    let good = Message { height: rig.store.height(), body }.to_bytes();
    for at in 0..good.len() {
        let mut rig = Rig::seeing(Bytes::Held);
        let mut spoiled = good.clone();
        spoiled[at] ^= 0xff;
        rig.hear_bytes(OTHERS[0], &spoiled);
        assert!(rig.signed().iter().all(|(_, _, batch)| batch.is_none_or(|it| it == rig.hash(0))));
    }
}

#[test]
fn a_quorum_needs_distinct_members_and_the_right_step() {
    let mut rig = Rig::seeing(Bytes::Missing);
    let short = |mut backed: Backed, repeat| {
        let votes = &mut backed.certificate.votes;
        votes.pop();
        votes.extend(votes.last().copied().filter(|_| repeat));
        backed
    };
    let [prepares, commits] = [Prepare, Commit].map(|step| rig.backed(0, step, rig.hash(0)));
    for bad in [short(commits.clone(), false), short(commits.clone(), true), prepares.clone()] {
        rig.hear(0, Body::Decided(bad));
    }
    for bad in [short(prepares.clone(), false), short(prepares, true), commits] {
        rig.hear_progress(0, Progress { prepared: Some(bad), ..Progress::default() });
    }
    let round_change = vec![rig.votes(9, Commit, None)[0]; 3];
    rig.hear_progress(0, Progress { round_change, ..Progress::default() });
    rig.hear_votes(0, Step::Propose { prepared_in: None }, Some(rig.hash(0)));
    assert!(rig.is_silent());
}

#[test]
fn only_the_primary_can_propose() {
    let mut rig = Rig::seeing(Bytes::Held);
    for (from, signer) in [(OTHERS[1], OTHERS[1]), (OTHERS[0], OTHERS[1])] {
        let proposal = Some(rig.proposal(signer, 0, 0));
        rig.hear_progress(from, Progress { proposal, ..Progress::default() });
    }
    assert_eq!(rig.signed(), []);
}

#[test]
fn a_flood_from_one_member_starts_no_round_and_barely_grows_the_log() {
    let mut rig = Rig::seeing(Bytes::Held);
    let liar = rig.seat(0);
    for round in (0..100).chain([u32::MAX]) {
        for batch in [None, Some([1; 32]), Some([2; 32])] {
            let votes = [Prepare, Commit].map(|step| liar.sign(round, step, batch)).into();
            let proposal = Some(rig.proposal(0, round, 1));
            rig.hear_progress(0, Progress { votes, proposal, ..Progress::default() });
        }
    }
    rig.run_until(secs(30));
    assert_eq!(rig.signed(), []);
    rig.hear_proposal(0, 0);
    let (_, record) = journal::open(&rig.log[0]).unwrap();
    // Two votes in each of five rounds, and the good proposal.
    assert_eq!((record.events.len(), record.batches.len()), (11, 1));
}
