//! What moves the rounds on, and its translation into the core's terms.

use super::context::{Context, Digest, OnlyHeight, Proposal, SeatIndex, Vote};
use crate::committee::Committee;
use crate::message::{Backed, Signed};
use codec::{Decode, Encode};
use malachitebft_core_consensus::{Input, LocallyProposedValue};
use malachitebft_core_types::{
    NilOrVal, PolkaCertificate, PolkaSignature, RoundCertificate, RoundCertificateType,
    RoundSignature, SignedProposal, SignedVote, Timeout, TimeoutKind, VoteType,
};
use pir_dsn_aca::Hash;
use pir_dsn_types::Step;

/// An input to the rounds. Whatever it holds has been checked.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Event {
    /// We are the primary, and have made this batch.
    Composed {
        round: u32,
        batch: Hash,
    },
    /// The primary has offered a batch that we can go along with.
    Proposal {
        round: u32,
        prepared_in: Option<u32>,
        batch: Hash,
    },
    Vote(Signed),
    /// 2f+1 prepares. They count together even if a faulty member has sent us another vote.
    Prepared(Backed),
    /// f+1 votes from a later round.
    RoundChange {
        round: u32,
        votes: Vec<Signed>,
    },
    GaveUp {
        round: u32,
        wait: Wait,
    },
}

/// What a round waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Wait {
    Proposal,
    /// 2f+1 members have prepared, but not alike.
    Prepares,
    /// 2f+1 members have cast a commit vote, but not for one batch.
    Commits,
}

impl Event {
    pub(super) fn to_input(&self, committee: &Committee) -> Input<Context> {
        match *self {
            Self::Composed { round, batch } => {
                Input::Propose(LocallyProposedValue::new(OnlyHeight, round.into(), Digest(batch)))
            }
            Self::Proposal { round, prepared_in, batch } => {
                let proposal = Proposal {
                    round: round.into(),
                    batch: Digest(batch),
                    prepared_in: prepared_in.into(),
                    seat: SeatIndex(committee.primary(round)),
                };
                // No one passes on another's proposal, so its signature has done its work.
                Input::Proposal(SignedProposal::new(proposal, [0; 64]))
            }
            Self::Vote(ref signed) => Input::Vote(SignedVote::new(vote(signed), signed.signature)),
            Self::Prepared(Backed { batch, ref certificate }) => {
                let votes = certificate.votes.iter();
                Input::PolkaCertificate(PolkaCertificate {
                    height: OnlyHeight,
                    round: certificate.round.into(),
                    value_id: Digest(batch),
                    polka_signatures: votes
                        .map(|&(seat, signature)| PolkaSignature::new(SeatIndex(seat), signature))
                        .collect(),
                })
            }
            Self::RoundChange { round, ref votes } => {
                let signatures = votes.iter().map(|signed| {
                    let Vote { kind, batch, seat, .. } = vote(signed);
                    RoundSignature::new(kind, batch, seat, signed.signature)
                });
                Input::RoundCertificate(RoundCertificate {
                    height: OnlyHeight,
                    round: round.into(),
                    cert_type: RoundCertificateType::Skip,
                    round_signatures: signatures.collect(),
                })
            }
            Self::GaveUp { round, wait } => {
                let kind = match wait {
                    Wait::Proposal => TimeoutKind::Propose,
                    Wait::Prepares => TimeoutKind::Prevote,
                    Wait::Commits => TimeoutKind::Precommit,
                };
                Input::TimeoutElapsed(Timeout::new(round.into(), kind))
            }
        }
    }
}

pub(super) fn vote(signed: &Signed) -> Vote {
    Vote {
        kind: if signed.step == Step::Commit { VoteType::Precommit } else { VoteType::Prevote },
        round: signed.round.into(),
        batch: signed.batch.map_or(NilOrVal::Nil, |hash| NilOrVal::Val(Digest(hash))),
        seat: SeatIndex(signed.seat),
    }
}

pub(super) fn step_of(kind: VoteType) -> Step {
    match kind {
        VoteType::Prevote => Step::Prepare,
        VoteType::Precommit => Step::Commit,
    }
}

pub(super) fn hash_of(batch: NilOrVal<Digest>) -> Option<Hash> {
    match batch {
        NilOrVal::Nil => None,
        NilOrVal::Val(Digest(hash)) => Some(hash),
    }
}
