//! A peer's secret key.

use libp2p::PeerId;
use libp2p::identity::{PublicKey, ed25519};
use pir_dsn_types::PeerKey;

/// The secret behind a [`PeerKey`].
#[derive(Clone)]
pub struct Identity(pub(crate) ed25519::Keypair);

impl Identity {
    /// The identity with this Ed25519 seed.
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self(ed25519::SecretKey::try_from_bytes(seed).expect("any 32 bytes are a seed").into())
    }

    /// An identity that no one has seen before.
    pub fn fresh() -> Self {
        Self(ed25519::Keypair::generate())
    }

    /// The public key.
    pub fn key(&self) -> PeerKey {
        PeerKey(self.0.public().to_bytes())
    }

    /// The libp2p peer id.
    pub fn peer_id(&self) -> PeerId {
        PublicKey::from(self.0.public()).to_peer_id()
    }
}
