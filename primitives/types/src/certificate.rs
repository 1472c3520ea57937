//! Votes, and the certificate that shows a store's members agreed on a batch.

use crate::{Batch, ChainId, Epoch, PeerKey, Quorum, StoreId, Version};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use pir_dsn_aca::{Hash, Hasher};
use scale_info::TypeInfo;

/// An Ed25519 signature.
pub type Signature = [u8; 64];

/// The steps of one round of agreement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Step {
    /// The primary offers a batch.
    Propose {
        /// The earlier round in which 2f+1 members prepared the same batch, if any.
        prepared_in: Option<u32>,
    },
    /// A member has checked it.
    Prepare,
    /// A member has seen 2f+1 prepares for it.
    Commit,
}

/// All that a member's signature commits to, so that it counts nowhere else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub struct Ballot {
    /// The chain.
    pub chain: ChainId,
    /// The store.
    pub store: StoreId,
    /// The store's epoch.
    pub epoch: Epoch,
    /// The version being decided.
    pub version: Version,
    /// The round, from 0.
    pub round: u32,
    /// The step.
    pub step: Step,
    /// The batch's hash, or `None` for a vote to move on to the next round.
    pub batch: Option<Hash>,
}

impl Ballot {
    /// The commit vote for `batch` in `round`.
    pub fn commit<H: Hasher>(chain: ChainId, batch: &Batch, round: u32) -> Self {
        let &Batch { store, epoch, version, .. } = batch;
        let batch = Some(batch.hash::<H>());
        Self { chain, store, epoch, version, round, step: Step::Commit, batch }
    }

    /// The bytes to sign.
    pub fn message(&self) -> Vec<u8> {
        (b"pir-dsn/vote/1", self).encode()
    }
}

/// The commit votes of 2f+1 members for one batch, all from one round.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Certificate {
    /// The round of the votes.
    pub round: u32,
    /// Each voter's seat (its place among the members, from 0) and signature, by rising seat.
    pub votes: Vec<(u8, Signature)>,
}

/// Why a certificate was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CertificateError {
    /// Fewer than 2f+1 votes.
    #[error("the certificate has too few votes")]
    TooFewVotes,
    /// A seat is repeated, out of order or not in the store.
    #[error("the certificate's voters are not distinct members in order")]
    BadVoters,
    /// A signature is not that member's commit vote for this batch and round.
    #[error("the certificate holds a signature that does not verify")]
    BadSignature,
}

impl Certificate {
    /// Checks that `members` decided on `batch`. `verify` checks one Ed25519 signature, and is
    /// called at most once for each member.
    pub fn check<H: Hasher>(
        &self,
        chain: ChainId,
        batch: &Batch,
        members: &[PeerKey],
        verify: impl Fn(&PeerKey, &[u8], &Signature) -> bool,
    ) -> Result<(), CertificateError> {
        if Quorum::of(members.len()).is_none_or(|quorum| self.votes.len() < quorum.votes()) {
            return Err(CertificateError::TooFewVotes);
        }
        if !self.votes.is_sorted_by(|(earlier, _), (later, _)| earlier < later) {
            return Err(CertificateError::BadVoters);
        }
        let message = Ballot::commit::<H>(chain, batch, self.round).message();
        self.votes.iter().try_for_each(|(seat, signature)| {
            let key = members.get(usize::from(*seat)).ok_or(CertificateError::BadVoters)?;
            verify(key, &message, signature).then_some(()).ok_or(CertificateError::BadSignature)
        })
    }
}
