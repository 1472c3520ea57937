//! Who may form a store.

use crate::ChainId;
use alloc::vec::Vec;
use codec::Encode;

/// The most members of a store.
pub const MAX_MEMBERS: u32 = 13;

/// The longest address of a miner: a multiaddress in text, without the peer id.
pub const MAX_ADDRESS_LEN: u32 = 256;

/// The thresholds of a store of 3f+1 members. One miner is the case f = 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quorum {
    faults: usize,
}

impl Quorum {
    /// The thresholds for so many members, if that is 1, 4, 7, 10 or 13.
    pub fn of(members: usize) -> Option<Self> {
        (members % 3 == 1 && members <= MAX_MEMBERS as usize)
            .then_some(Self { faults: members / 3 })
    }

    /// f: how many members may be faulty.
    pub fn faults(self) -> usize {
        self.faults
    }

    /// 2f+1: how many members decide.
    pub fn votes(self) -> usize {
        2 * self.faults + 1
    }
}

/// What a peer key signs to show that it belongs with `account`, so that no one can register
/// another miner's key.
pub fn possession_message(chain: &ChainId, account: &impl Encode) -> Vec<u8> {
    (b"pir-dsn/peer-key/1", chain, account).encode()
}
