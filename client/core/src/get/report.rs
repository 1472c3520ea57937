//! What a retrieval cost, what it showed, and who failed it.

use super::Mode;
use crate::{Error, ThinShelf};
use pir_dsn_chain_types::{Account, Amount, Member};
use pir_dsn_types::shelves::ShelfBounds;
use pir_dsn_types::{Fid, PeerKey, StoreId, Version};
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
    /// The shelf that the query named. With none, it was over the whole store.
    pub shelf: Option<ShelfBounds>,
    /// The width of a row. Beside store, version, scheme and shelf, it is all that the miners learned.
    pub cover: u64,
    /// How many files would have looked the same. An upper bound: a miner may know more.
    pub hidden_among: usize,
    /// Set if the file's shelf hid it among fewer files than the store's policy intends.
    pub thin_shelf: Option<ThinShelf>,
    /// Bytes of files that each miner had to read for its answer.
    pub scanned_bytes: u64,
    /// Bytes of queries sent to miners, in all tries.
    pub sent_bytes: u64,
    /// Bytes of answers received from miners, in all tries.
    pub received_bytes: u64,
    /// Bytes of answers that an interrupted retrieval had left, and that were not fetched again.
    pub resumed_bytes: u64,
    /// What the tokens that it spent are worth.
    pub cost: Amount,
    /// What it paid for a new stock of tokens, which those came from.
    pub bought: Amount,
    /// What each miner that was sent a query saw, beside store, version, scheme, shelf and cover.
    pub seen: Vec<Seen>,
    /// The miners that failed.
    pub faulty: Vec<Fault>,
    /// Whether an answer was wrong, at a collusion bound too high to prove whose.
    pub unattributed_fault: bool,
}

/// One miner's view of a retrieval.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seen {
    /// Its account.
    pub miner: Account,
    /// Its peer key. The client's own was new, and is not used again.
    pub peer: PeerKey,
    /// The length of its query.
    pub query_bytes: u64,
    /// Up to 32 of the query's first bytes, which look random like the rest.
    pub query_start: Vec<u8>,
    /// How much of its answer was read.
    pub answer_bytes: u64,
    /// How many tokens came with the query.
    pub tokens: usize,
}

impl Seen {
    pub(super) fn new(miner: &Member, query: &[u8], answer_bytes: u64, tokens: usize) -> Self {
        let query_bytes = query.len() as u64;
        let query_start = query[..query.len().min(32)].into();
        Self {
            miner: miner.account,
            peer: miner.peer,
            query_bytes,
            query_start,
            answer_bytes,
            tokens,
        }
    }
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
    pub(super) seen: Vec<Seen>,
    pub(super) resumed: u64,
    pub(super) cost: Amount,
    pub(super) bought: Amount,
    pub(super) faulty: Vec<Fault>,
    pub(super) unattributed: bool,
}

impl Tally {
    pub(super) fn blame(&mut self, member: &Member, reason: Reason, detail: Option<String>) {
        self.faulty.push(Fault { miner: member.account, reason, detail });
    }

    pub(super) fn into_failure(self, untried: bool) -> Error {
        Error::NoRightAnswer { faulty: self.faulty, seen: self.seen, untried }
    }
}
