//! What a retrieval cost, what it showed, and who failed it.

use super::Mode;
use pir_dsn_chain::{Account, Member};
use pir_dsn_types::{Fid, StoreId, Version};
use std::fmt;

/// The account of a retrieval that succeeded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The file.
    pub fid: Fid,
    /// How many bytes are stored for it.
    pub size: u64,
    /// The store that gave it.
    pub store: StoreId,
    /// The version of the catalogue that the query named.
    pub version: Version,
    /// The scheme.
    pub mode: Mode,
    /// The width of a row. Beside store, version and scheme, it is all that the miners learned.
    pub cover: u64,
    /// How many files would have looked the same. An upper bound: a miner may know more.
    pub hidden_among: usize,
    /// Bytes of queries sent to miners, in all tries.
    pub sent_bytes: u64,
    /// Bytes of answers received from miners, in all tries.
    pub received_bytes: u64,
    /// The miners that failed.
    pub faulty: Vec<Fault>,
    /// Whether an answer was wrong, at a collusion bound too high to prove whose.
    pub unattributed_fault: bool,
}

/// A miner that failed a retrieval.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Its account.
    pub miner: Account,
    /// How it failed.
    pub reason: Reason,
    detail: Option<String>,
}

/// How a miner failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It gave a whole answer, which is provably not the right one.
    Wrong,
    /// It gave no whole answer in time.
    Silent,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reason {
            Reason::Wrong => write!(f, "miner {} gave a wrong answer", self.miner)?,
            Reason::Silent => write!(f, "miner {} was silent", self.miner)?,
        }
        self.detail.as_ref().map_or(Ok(()), |detail| write!(f, " ({detail})"))
    }
}

/// What adds up over the tries of one retrieval.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) sent: u64,
    pub(super) received: u64,
    pub(super) faulty: Vec<Fault>,
    pub(super) unattributed: bool,
}

impl Tally {
    pub(super) fn blame(&mut self, member: &Member, reason: Reason, detail: Option<String>) {
        self.faulty.push(Fault { miner: member.account, reason, detail });
    }
}
