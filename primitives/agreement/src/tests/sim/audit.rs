//! Holds every honest signature against the rules, at the moment that it is logged.
//!
//! Liars are taken to have signed everything. So a breach shows as soon as it is possible, whether
//! or not they go on to use it.

use super::member::Member;
use super::{Snapshot, WINDOW};
use crate::Bytes;
use crate::height::Height;
use crate::journal::Record;
use crate::message::{Backed, Body, Message, Offer, Signed};
use pir_dsn_aca::{Hash, Sha256};
use pir_dsn_types::{Action, Ballot, Batch, Outcome, Quorum, Signature, Step};
use std::collections::BTreeMap;

/// A ballot without its choice, and the seat that cast it.
type Slot = (Ballot, u8);

#[derive(Default)]
pub struct Audit {
    signed: BTreeMap<Slot, Signed>,
    batches: BTreeMap<Hash, Batch>,
    /// By the height's blank ballot.
    decided: BTreeMap<Ballot, Hash>,
    pub highest_round: u32,
    pub proposed_again: u32,
    pub followed_unchecked: u32,
}

/// An honest member as it signs.
pub struct Signer<'a> {
    pub member: &'a Member,
    /// The latest state that it has seen.
    pub store: &'a Snapshot,
    /// How many honest votes make 2f+1 with the liars'.
    pub needed: usize,
}

impl<'a> Signer<'a> {
    pub fn new(member: &'a Member, store: &'a Snapshot, liars: usize) -> Self {
        let needed = Quorum::of(store.members.len()).expect("a lawful size").votes() - liars;
        Self { member, store, needed }
    }

    fn may_prepare(&self, batch: &Batch) -> bool {
        self.store.after(batch).is_ok()
            && batch.answers.iter().all(|answer| {
                let request = &self.store.requests[&answer.request];
                let bytes = self.member.bytes_of(answer.request);
                match answer.outcome {
                    Outcome::Accepted(_) => {
                        request.action == Action::Delete || bytes == Bytes::Held
                    }
                    Outcome::Declined => {
                        bytes == Bytes::NoRoom
                            || self.store.effect(request).is_none()
                            || 2 * (self.store.block - request.opened) >= WINDOW
                    }
                }
            })
    }
}

impl Audit {
    pub fn votes_for(&self, ballot: Ballot) -> Vec<(u8, Signature)> {
        let blank = Ballot { batch: None, ..ballot };
        let votes = self.signed.range((blank, 0)..=(blank, u8::MAX)).map(|(_, vote)| vote);
        votes.filter(|it| it.batch == ballot.batch).map(|it| (it.seat, it.signature)).collect()
    }

    pub fn logged(&mut self, signer: &Signer, height: Height, record: Record) {
        assert_eq!(height, signer.store.height(), "a member signed at a height not its own");
        self.batches.extend(record.batches.into_iter().map(|it| (it.hash::<Sha256>(), it)));
        for signed in record.signed {
            let earlier = self.signed.insert(slot(height, &signed), signed);
            assert!(earlier.is_none_or(|it| it == signed), "signed twice: {earlier:?}, {signed:?}");
            self.highest_round = self.highest_round.max(signed.round);
            let Some(batch) = signed.batch else { continue };
            match signed.step {
                Step::Propose { prepared_in } => {
                    self.proposed_again += u32::from(prepared_in.is_some())
                }
                Step::Prepare => self.check_prepare(signer, signed, batch),
                Step::Commit => self.check_commit(signer, signed.round, batch),
            }
        }
    }

    /// Checks a message of the member at `seat` before it leaves.
    pub fn sent(&self, seat: u8, Message { height, body }: &Message) {
        let is_logged = |signed: &Signed| self.signed.get(&slot(*height, signed)) == Some(signed);
        match body {
            Body::Decided(Backed { batch, .. }) => self.check_decision(*height, *batch),
            Body::Voting(progress) => {
                let proposal = progress.proposal.iter().map(|proposal| Signed {
                    seat,
                    round: proposal.round,
                    step: Step::Propose { prepared_in: Offer::prepared_in(&proposal.offer) },
                    batch: Some(proposal.offer.hash()),
                    signature: proposal.signature,
                });
                let mut own = proposal.chain(progress.votes.iter().copied());
                assert!(own.all(|it| is_logged(&it)), "a signature left before it was logged");
            }
        }
    }

    pub fn check_decision(&self, height: Height, batch: Hash) {
        assert_eq!(self.decided.get(&blank(height)), Some(&batch), "decided without the votes");
    }

    fn check_prepare(&mut self, signer: &Signer, vote: Signed, batch: Hash) {
        let height = signer.store.height();
        let prepared_since =
            |since| (since..=vote.round).any(|it| self.is_backed(signer, it, Step::Prepare, batch));
        let lock = (0..vote.round).rev().find_map(|round| {
            let commit = self.signed.get(&(height.ballot(round, Step::Commit, None), vote.seat))?;
            Some((round, commit.batch?))
        });
        if let Some((round, locked)) = lock {
            assert!(locked == batch || prepared_since(round), "a member broke its lock: {vote:?}");
        }
        if !self.batches.get(&batch).is_some_and(|batch| signer.may_prepare(batch)) {
            let others = |round| self.votes_for(height.ballot(round, Step::Prepare, Some(batch)));
            let by_others = |round| others(round).len() - usize::from(round == vote.round);
            let vouched = (0..=vote.round).any(|round| by_others(round) >= signer.needed);
            assert!(vouched, "a member prepared a batch that it should not have: {vote:?}");
            self.followed_unchecked += 1;
        }
    }

    fn check_commit(&mut self, signer: &Signer, round: u32, batch: Hash) {
        assert!(self.is_backed(signer, round, Step::Prepare, batch), "committed without prepares");
        if self.is_backed(signer, round, Step::Commit, batch) {
            let first = *self.decided.entry(blank(signer.store.height())).or_insert(batch);
            assert_eq!(first, batch, "two batches can be certified at one height");
        }
    }

    fn is_backed(&self, signer: &Signer, round: u32, step: Step, batch: Hash) -> bool {
        self.votes_for(signer.store.height().ballot(round, step, Some(batch))).len()
            >= signer.needed
    }
}

fn slot(height: Height, signed: &Signed) -> Slot {
    let step = match signed.step {
        Step::Propose { .. } => Step::Propose { prepared_in: None },
        vote => vote,
    };
    (height.ballot(signed.round, step, None), signed.seat)
}

fn blank(height: Height) -> Ballot {
    height.ballot(0, Step::Commit, None)
}
