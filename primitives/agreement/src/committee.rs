//! The members that decide one height, as one of them sees them.

use crate::View;
use crate::height::Height;
use crate::message::{Backed, Signed};
use ed25519_zebra::{SigningKey, VerificationKey, VerificationKeyBytes};
use pir_dsn_aca::Hash;
use pir_dsn_types::{PeerKey, Quorum, Step};

#[derive(Clone)]
pub struct Committee {
    pub height: Height,
    pub quorum: Quorum,
    /// Our own.
    pub seat: u8,
    key: SigningKey,
    /// By seat. A key that is no point on the curve verifies nothing.
    members: Vec<(PeerKey, Option<VerificationKey>)>,
}

impl Committee {
    /// `None` unless `key` has a seat in a store of a lawful size.
    pub fn new(key: &SigningKey, view: &View) -> Option<Self> {
        let quorum = Quorum::of(view.members.len())?;
        let own = peer_key(key);
        let seat = view.members.iter().position(|member| *member == own)? as u8;
        let members = view.members.iter().map(|peer| (*peer, peer.0.try_into().ok())).collect();
        Some(Self { height: Height::after(view), quorum, seat, key: *key, members })
    }

    pub fn size(&self) -> u8 {
        self.members.len() as u8
    }

    pub fn seat_of(&self, peer: PeerKey) -> Option<u8> {
        self.members.iter().position(|(member, _)| *member == peer).map(|seat| seat as u8)
    }

    /// The primary moves on with every round, version and epoch, so no member can keep a request
    /// waiting.
    pub fn primary(&self, round: u32) -> u8 {
        let size = u64::from(self.size());
        let Height { epoch, version, .. } = self.height;
        ((version.0 % size + u64::from(epoch.0) + u64::from(round)) % size) as u8
    }

    pub fn sign(&self, round: u32, step: Step, batch: Option<Hash>) -> Signed {
        let signature = self.key.sign(&self.height.ballot(round, step, batch).message()).to_bytes();
        Signed { seat: self.seat, round, step, batch, signature }
    }

    pub fn verifies(&self, signed: &Signed) -> bool {
        let Some((_, Some(key))) = self.members.get(usize::from(signed.seat)) else { return false };
        let message = self.height.ballot(signed.round, signed.step, signed.batch).message();
        key.verify(&signed.signature.into(), &message).is_ok()
    }

    /// Whether 2f+1 distinct members have taken `step` for the batch.
    pub fn backs(&self, step: Step, backed: &Backed) -> bool {
        let (round, batch) = (backed.certificate.round, Some(backed.batch));
        let votes = &backed.certificate.votes;
        votes.len() >= self.quorum.votes()
            && votes.is_sorted_by(|(earlier, _), (later, _)| earlier < later)
            && votes.iter().all(|&(seat, signature)| {
                self.verifies(&Signed { seat, round, step, batch, signature })
            })
    }
}

pub fn peer_key(key: &SigningKey) -> PeerKey {
    PeerKey(VerificationKeyBytes::from(key).into())
}
