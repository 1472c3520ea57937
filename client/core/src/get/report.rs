//! What a retrieval cost, what it showed, and who failed it.

use super::Mode;
use super::rows::Rows;
use crate::{Error, ThinShelf};
use pir_dsn_chain_types::{Account, Amount, Member};
use pir_dsn_pir::Scheme;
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
    /// How far apart the pieces start that the rows held. With none, they held whole files.
    pub stride: Option<u64>,
    /// How many rows were fetched, each by a query of its own.
    pub queries: usize,
    /// How many files would have looked the same. An upper bound: a miner may know more.
    pub hidden_among: usize,
    /// Set if the file's shelf hid it among fewer files than the store's policy intends.
    pub thin_shelf: Option<ThinShelf>,
    /// Bytes of files that each miner had to read for one answer.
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

impl Report {
    pub(super) fn new(rows: &Rows, tally: Tally) -> Self {
        Self {
            fid: rows.entry.fid,
            size: rows.entry.size,
            store: rows.source.store,
            version: rows.source.catalogue.summary().version,
            mode: if rows.source.scheme == Scheme::Single { Mode::Single } else { Mode::Multi },
            shelf: rows.shelf(),
            cover: rows.layout.width(),
            stride: rows.pieces.as_ref().map(|pieces| pieces.stride().get()),
            queries: tally.rows,
            hidden_among: rows.hidden_among,
            thin_shelf: rows.thin_shelf(),
            scanned_bytes: rows.layout.bytes(),
            sent_bytes: tally.seen.iter().map(|seen| seen.query_bytes).sum(),
            received_bytes: tally.seen.iter().map(|seen| seen.answer_bytes).sum(),
            resumed_bytes: tally.resumed,
            cost: tally.cost,
            bought: tally.bought,
            seen: tally.seen,
            faulty: tally.faulty,
            unattributed_fault: tally.unattributed,
        }
    }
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
#[derive(Clone, Default)]
pub(crate) struct Tally {
    /// How many right rows have come.
    pub(super) rows: usize,
    pub(super) seen: Vec<Seen>,
    pub(super) resumed: u64,
    pub(super) cost: Amount,
    pub(super) bought: Amount,
    pub(super) faulty: Vec<Fault>,
    pub(super) unattributed: bool,
}

impl Tally {
    /// A miner that has failed several queries in the same way is named once.
    pub(crate) fn add(&mut self, other: Self) {
        self.rows += other.rows;
        self.seen.extend(other.seen);
        self.resumed += other.resumed;
        self.cost = [self.cost, other.cost].into_iter().sum();
        self.bought = [self.bought, other.bought].into_iter().sum();
        self.unattributed |= other.unattributed;
        for fault in other.faulty {
            if !self.faulty.contains(&fault) {
                self.faulty.push(fault);
            }
        }
    }

    pub(super) fn blame(&mut self, member: &Member, reason: Reason, detail: Option<String>) {
        self.faulty.push(Fault { miner: member.account, reason, detail });
    }

    pub(super) fn into_failure(self, untried: bool) -> Error {
        Error::NoRightAnswer { faulty: self.faulty, seen: self.seen, untried }
    }
}
