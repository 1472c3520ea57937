//! The one message that members exchange: where the sender stands at its height.
//!
//! A message is complete in itself. Whatever was lost or reordered, the next one makes up for it,
//! and a receiver that is not ready needs to keep only the latest.

use crate::height::Height;
use crate::stance::{MAX_STANCE_LEN, Stance};
use codec::{Decode, DecodeAll, Encode};
use pir_dsn_aca::{Hash, Sha256};
use pir_dsn_types::{Batch, Certificate, MAX_ANSWERS, MAX_MEMBERS, Signature, Step};

/// The length that no message exceeds.
pub const MAX_MESSAGE_LEN: usize = 512 * 1024;

const FORMAT: u8 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Message {
    pub height: Height,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Body {
    Voting(Box<Progress>),
    /// 2f+1 commits.
    Decided(Backed),
}

/// Where a member stands that has not decided.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Progress {
    pub stance: Stance,
    /// Votes of one round that let the sender leave an earlier one, and will let the receiver too.
    pub round_change: Vec<Signed>,
    /// The 2f+1 prepares for the batch that the sender would propose again.
    pub prepared: Option<Backed>,
    /// The sender's proposal, while it is the primary and lacks 2f+1 prepares for it.
    pub proposal: Option<Proposal>,
    /// The sender's votes in its round.
    pub votes: Vec<Signed>,
}

/// A ballot of the message's height, and a member's signature on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Signed {
    pub seat: u8,
    pub round: u32,
    pub step: Step,
    pub batch: Option<Hash>,
    pub signature: Signature,
}

/// A batch's hash with 2f+1 votes for it, all of one round and step.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Backed {
    pub batch: Hash,
    pub certificate: Certificate,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Proposal {
    pub round: u32,
    pub offer: Offer,
    pub signature: Signature,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Offer {
    Fresh(Batch),
    /// A batch that 2f+1 members have prepared needs no second check, so its hash will do.
    Again {
        prepared_in: u32,
        batch: Hash,
    },
}

/// Why a message was dropped.
#[derive(Debug, thiserror::Error)]
pub enum Malformed {
    #[error("it is larger than any that a member sends")]
    TooLarge,
    #[error("it is not in format {FORMAT}; the sender may run another release")]
    UnknownFormat,
    #[error("it does not decode: {0}")]
    Undecodable(#[from] codec::Error),
}

impl Message {
    pub fn to_bytes(&self) -> Vec<u8> {
        (FORMAT, self).encode()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        if bytes.len() > MAX_MESSAGE_LEN {
            return Err(Malformed::TooLarge);
        }
        let mut rest = bytes.strip_prefix(&[FORMAT]).ok_or(Malformed::UnknownFormat)?;
        let message = Self::decode_all(&mut rest)?;
        let bounded = match &message.body {
            Body::Voting(progress) => progress.is_bounded(),
            Body::Decided(backed) => backed.is_bounded(),
        };
        bounded.then_some(message).ok_or(Malformed::TooLarge)
    }
}

impl Progress {
    fn is_bounded(&self) -> bool {
        let batch = self.proposal.as_ref().and_then(|proposal| proposal.offer.batch());
        self.stance.accepts.len().max(self.stance.declines.len()) <= MAX_STANCE_LEN
            && self.round_change.len() <= MAX_MEMBERS as usize
            && self.prepared.as_ref().is_none_or(Backed::is_bounded)
            && batch.is_none_or(|batch| batch.answers.len() <= MAX_ANSWERS)
            && self.votes.len() <= 2
    }
}

impl Backed {
    fn is_bounded(&self) -> bool {
        self.certificate.votes.len() <= MAX_MEMBERS as usize
    }
}

impl Offer {
    pub fn batch(&self) -> Option<&Batch> {
        match self {
            Self::Fresh(batch) => Some(batch),
            Self::Again { .. } => None,
        }
    }

    pub fn hash(&self) -> Hash {
        match self {
            Self::Fresh(batch) => batch.hash::<Sha256>(),
            Self::Again { batch, .. } => *batch,
        }
    }

    pub fn prepared_in(&self) -> Option<u32> {
        match self {
            Self::Fresh(_) => None,
            Self::Again { prepared_in, .. } => Some(*prepared_in),
        }
    }
}
