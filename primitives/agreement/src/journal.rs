//! The log that lets a member restart without contradicting itself.
//!
//! The rounds are a function of their events, so replaying those restores round, lock and votes. A
//! record is written only when the member has signed something, and before anyone else sees it.
//! A crash loses the events since then, which is no worse than losing the messages they came in.

use crate::Output;
use crate::height::Position;
use crate::message::Signed;
use crate::rounds::Event;
use codec::{Decode, DecodeAll, Encode};
use pir_dsn_aca::{Hash, Hasher, Sha256};
use pir_dsn_types::Batch;

const FORMAT: u8 = 1;

/// What has happened since the previous record.
#[derive(Debug, Default, Encode, Decode)]
pub struct Record {
    pub events: Vec<Event>,
    /// The batches that the member checked or made. Others may vote by the hash alone, so it must
    /// be able to submit them.
    pub batches: Vec<Batch>,
    /// What the events made it sign. A replay must arrive at exactly this.
    pub signed: Vec<Signed>,
}

/// Why a member must sit a height out.
#[derive(Debug, thiserror::Error)]
pub enum CannotVote {
    #[error("the member has voted at a later height than its node shows; it waits for the node")]
    NodeBehind,
    #[error("the log is damaged or from another release; the member waits for the next height")]
    Unreadable,
}

/// A copy of the log on disk, which covers the latest height at which the member signed.
pub struct Journal {
    position: Option<Position>,
    records: Vec<Vec<u8>>,
}

impl Journal {
    pub fn new(records: Vec<Vec<u8>>) -> Self {
        // The position comes before the format, so that any release can tell a stale log.
        let position = records
            .first()
            .and_then(|record| Position::decode(&mut without_checksum(record)?).ok());
        Self { position, records }
    }

    /// What the member has already done at the height of `now`.
    pub fn recall(&mut self, now: Position) -> Result<Vec<Record>, CannotVote> {
        if self.records.is_empty() {
            return Ok(Vec::new());
        }
        // A log that names no height may well be of this one.
        let logged = *self.position.get_or_insert(now);
        if now.is_left_by(logged) {
            return Err(CannotVote::NodeBehind);
        }
        if now.height != logged.height {
            return Ok(Vec::new());
        }
        let read = |bytes: &Vec<u8>| {
            open(bytes).filter(|(position, _)| position.height == now.height).map(|(_, it)| it)
        };
        self.records.iter().map(read).collect::<Option<_>>().ok_or(CannotVote::Unreadable)
    }

    pub fn write(&mut self, now: Position, record: &Record) -> Output {
        let bytes = encode_record(now, record);
        if self.position.is_some_and(|logged| logged.height == now.height) {
            self.records.push(bytes.clone());
            Output::Log(bytes)
        } else {
            *self = Self { position: Some(now), records: vec![bytes.clone()] };
            Output::ResetLog(bytes)
        }
    }
}

/// `None` if the record is damaged or in another format.
pub fn open(bytes: &[u8]) -> Option<(Position, Record)> {
    match DecodeAll::decode_all(&mut without_checksum(bytes)?) {
        Ok((position, FORMAT, record)) => Some((position, record)),
        _ => None,
    }
}

pub fn encode_record(position: Position, record: &Record) -> Vec<u8> {
    let mut bytes = (position, FORMAT, record).encode();
    bytes.extend(Sha256::hash(&bytes));
    bytes
}

fn without_checksum(bytes: &[u8]) -> Option<&[u8]> {
    let (content, checksum): (_, &Hash) = bytes.split_last_chunk()?;
    (Sha256::hash(content) == *checksum).then_some(content)
}
