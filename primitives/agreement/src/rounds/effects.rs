//! Carries out what the core asks for.

use super::context::{Context, Digest, SeatIndex};
use super::event::{Wait, hash_of, step_of};
use crate::committee::Committee;
use crate::message::{Backed, Signed};
use crate::timing::timeout;
use malachitebft_core_consensus::{Effect, Resume};
use malachitebft_core_types::{Round, SignedMessage, Timeout, TimeoutKind};
use pir_dsn_aca::Hash;
use pir_dsn_types::{Certificate, Signature, Step};
use std::collections::BTreeMap;
use std::time::Duration;

pub struct Effects {
    pub committee: Committee,
    /// All that we have signed at this height, in order.
    pub signed: Vec<Signed>,
    /// When each wait of the current round ends.
    pub deadlines: BTreeMap<Wait, Duration>,
    pub decided: Option<Backed>,
}

impl Effects {
    pub fn new(committee: Committee) -> Self {
        Self { committee, signed: Vec::new(), deadlines: BTreeMap::new(), decided: None }
    }

    pub fn perform(&mut self, effect: Effect<Context>, now: Duration) -> Resume<Context> {
        match effect {
            Effect::SignVote(vote, _) => {
                let signature = self.sign(vote.round, step_of(vote.kind), hash_of(vote.batch));
                return Resume::SignedVote(SignedMessage::new(vote, signature));
            }
            Effect::SignProposal(proposal, _) => {
                let step = Step::Propose { prepared_in: proposal.prepared_in.as_u32() };
                let signature = self.sign(proposal.round, step, Some(proposal.batch.0));
                return Resume::SignedProposal(SignedMessage::new(proposal, signature));
            }
            Effect::VerifySignature(..) => return Resume::SignatureValidity(true),
            Effect::VerifyCommitCertificate(..)
            | Effect::VerifyPolkaCertificate(..)
            | Effect::VerifyRoundCertificate(..) => return Resume::CertificateValidity(Ok(())),

            // The wait for a proposal starts only when one is due, which the core cannot know.
            Effect::ScheduleTimeout(Timeout { kind, round }, _) => match kind {
                TimeoutKind::Prevote => self.start(Wait::Prepares, number(round), now),
                TimeoutKind::Precommit => self.start(Wait::Commits, number(round), now),
                _ => {}
            },
            Effect::CancelTimeout(Timeout { kind: TimeoutKind::Propose, .. }, _) => {
                self.deadlines.remove(&Wait::Proposal);
            }
            Effect::CancelAllTimeouts(_) => self.deadlines.clear(),

            Effect::Decide(commits, ..) => {
                let votes = commits.commit_signatures.iter().map(|it| (it.address, it.signature));
                self.decided = Some(self.backed(commits.round, commits.value_id, votes));
            }
            // Messages and log records are drawn from the state afterwards, not effect by effect.
            _ => {}
        }
        Resume::Continue
    }

    pub fn start(&mut self, wait: Wait, round: u32, now: Duration) {
        self.deadlines.entry(wait).or_insert(now + timeout(wait, round));
    }

    /// Keeps only 2f+1 of the votes, since every one costs its reader a signature check.
    pub fn backed(
        &self,
        round: Round,
        batch: Digest,
        votes: impl Iterator<Item = (SeatIndex, Signature)>,
    ) -> Backed {
        let mut votes: Vec<_> = votes.map(|(seat, signature)| (seat.0, signature)).collect();
        votes.sort_unstable();
        votes.truncate(self.committee.quorum.votes());
        Backed { batch: batch.0, certificate: Certificate { round: number(round), votes } }
    }

    fn sign(&mut self, round: Round, step: Step, batch: Option<Hash>) -> Signature {
        let signed = self.committee.sign(number(round), step, batch);
        self.signed.push(signed);
        signed.signature
    }
}

/// The core has no round only before it starts.
pub fn number(round: Round) -> u32 {
    round.as_u32().unwrap_or(0)
}
