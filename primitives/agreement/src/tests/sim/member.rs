//! A miner: what survives its crashes, and what does not.

use super::Tactic;
use crate::committee::peer_key;
use crate::{Bytes, Replica};
use ed25519_zebra::SigningKey;
use pir_dsn_types::{BlockNumber, PeerKey, RequestId};
use std::collections::BTreeMap;
use std::time::Duration;

pub fn key(miner: usize) -> SigningKey {
    SigningKey::from([miner as u8 + 1; 32])
}

/// What becomes of an upload's bytes at one miner.
#[derive(Clone, Copy, Debug)]
pub enum Delivery {
    After(Duration),
    Never,
    NoRoom,
}

pub struct Member {
    pub key: SigningKey,
    pub peer: PeerKey,
    /// A liar runs no replica.
    pub tactic: Option<Tactic>,
    /// `None` while it is down.
    pub replica: Option<Replica>,
    pub log: Vec<Vec<u8>>,
    pub bytes: BTreeMap<RequestId, Bytes>,
    /// The latest block that this replica has been shown.
    pub seen: BlockNumber,
    /// Its node shows no new block before then.
    pub stalled_until: Duration,
    /// The time of the tick that is queued for it.
    pub alarm: Option<Duration>,
    /// Messages pass only within one side of a partition.
    pub side: bool,
}

impl Member {
    pub fn new(miner: usize, tactic: Option<Tactic>) -> Self {
        let key = key(miner);
        Self {
            key,
            peer: peer_key(&key),
            tactic,
            replica: tactic.is_none().then(|| Replica::new(key, Vec::new())),
            log: Vec::new(),
            bytes: BTreeMap::new(),
            seen: 0,
            stalled_until: Duration::ZERO,
            alarm: None,
            side: false,
        }
    }

    pub fn bytes_of(&self, request: RequestId) -> Bytes {
        self.bytes.get(&request).copied().unwrap_or(Bytes::Missing)
    }
}
