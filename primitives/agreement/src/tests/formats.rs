//! The encodings that other releases depend on.

use super::rig::Rig;
use crate::height::Height;
use crate::message::{Backed, Body, Message, Offer, Progress, Proposal, Signed};
use crate::stance::{MAX_STANCE_LEN, Stance};
use crate::{Bytes, MAX_MESSAGE_LEN, Output};
use codec::Encode;
use pir_dsn_aca::{Hasher, MAX_TREES, Node, Sha256};
use pir_dsn_types::{
    Certificate, Epoch, MAX_ANSWERS, MAX_MEMBERS, Outcome, RequestId, Step, StoreId, Version,
};

const HEIGHT: Height =
    Height { chain: [0xcc; 32], store: StoreId(2), epoch: Epoch(3), version: Version(4) };

#[test]
fn a_message_is_laid_out_as_documented() {
    let vote = Signed { seat: 5, round: 6, step: Step::Commit, batch: None, signature: [0xee; 64] };
    let stance = Stance { accepts: [RequestId(9)].into(), ..Stance::default() };
    let body =
        Body::Voting(Box::new(Progress { stance, votes: vec![vote], ..Progress::default() }));
    let (chain, signature) = ("cc".repeat(32), "ee".repeat(64));
    let height = format!("{chain} 02000000 03000000 0400000000000000");
    let expected =
        format!("01 {height} 00 04 0900000000000000 00 00 00 00 04 05 06000000 02 00 {signature}");
    assert_eq!(hex::encode(Message { height: HEIGHT, body }.to_bytes()), expected.replace(' ', ""));
}

/// If this fails, raise the `FORMAT` of whichever encoding has changed.
#[test]
fn the_records_and_messages_of_a_run_are_pinned() {
    let mut rig = Rig::seeing(Bytes::Held);
    rig.hear_proposal(0, 0);
    rig.hear_votes(0, Step::Prepare, Some(rig.hash(0)));
    rig.hear_votes(3, Step::Prepare, None);
    rig.hear_votes(3, Step::Commit, Some(rig.hash(0)));
    let written = rig.outputs.into_iter().map(|output| match output {
        Output::Log(bytes) | Output::ResetLog(bytes) | Output::Broadcast(bytes) => bytes,
        Output::Submit(batch, certificate) => (batch, certificate).encode(),
    });
    let digest = Sha256::hash(&written.collect::<Vec<_>>().encode());
    assert_eq!(hex::encode(&digest[..8]), "87e05b143b8ee3b4");
}

#[test]
fn the_largest_message_fits_and_one_more_of_anything_is_refused() {
    let mut batch = Rig::new().batches[0].clone();
    let Outcome::Accepted(Some(proof)) = &mut batch.answers[0].outcome else { unreachable!() };
    proof.path = vec![Node::EMPTY; MAX_TREES];
    batch.answers = vec![batch.answers[0].clone(); MAX_ANSWERS];
    let (hash, signature, members) = ([0; 32], [0; 64], MAX_MEMBERS as usize);
    let vote = Signed { seat: 0, round: 0, step: Step::Commit, batch: Some(hash), signature };
    let requests = || (0..MAX_STANCE_LEN as u64).map(RequestId).collect();
    let certificate = Certificate { round: 0, votes: vec![(0, signature); members] };
    let largest = Progress {
        stance: Stance { accepts: requests(), declines: requests() },
        round_change: vec![vote; members],
        prepared: Some(Backed { batch: hash, certificate }),
        proposal: Some(Proposal { round: 0, offer: Offer::Fresh(batch), signature }),
        votes: vec![vote; 2],
    };
    let is_read = |change: fn(&mut Progress)| {
        let mut progress = Box::new(largest.clone());
        change(&mut progress);
        let bytes = Message { height: HEIGHT, body: Body::Voting(progress) }.to_bytes();
        assert!(bytes.len() <= MAX_MESSAGE_LEN);
        Message::from_bytes(&bytes).is_ok()
    };
    assert!(is_read(|_| {}));
    assert!(!is_read(|it| it.stance.accepts.extend([RequestId(u64::MAX)])));
    assert!(!is_read(|it| it.stance.declines.extend([RequestId(u64::MAX)])));
    assert!(!is_read(|it| it.round_change.extend_from_within(..1)));
    assert!(!is_read(|it| it.prepared.as_mut().unwrap().certificate.votes.extend_from_within(..1)));
    assert!(!is_read(|it| it.votes.extend_from_within(..1)));
    assert!(!is_read(|it| {
        let Offer::Fresh(batch) = &mut it.proposal.as_mut().unwrap().offer else { unreachable!() };
        batch.answers.extend_from_within(..1);
    }));
}
