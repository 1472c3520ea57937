//! Answers in storage, from which an interrupted retrieval goes on.
//!
//! ```text
//! record       version: u8 | the queries' seed [32] | the hash of their bytes [32] | checkpoints
//!              | origin
//! checkpoint   bytes so far: u64 little-endian | their BLAKE3 hash [32] | as they came: bool
//! ```
//!
//! There is one checkpoint for each seat. Nothing is synced, so after a power cut an answer may be
//! damaged anywhere. One that does not match its checkpoint is fetched again, or its honest sender
//! would be called a liar. Version 1 had no checkpoints, so nothing vouches for what it left.
//!
//! A second try sends the very same queries, which tells a miner nothing new, and asks for each
//! answer from where it broke off. That place depends on the network alone, never on the file.
//!
//! A fetch is named by what is wanted from whom, and the `origin` says which files its rows had. The
//! hash of the queries covers those files too. Earlier releases named a fetch by the store's version
//! instead, and kept no origin.

use super::origin::Origin;
use super::plan::Plan;
use super::queries::{self, Encrypted};
use crate::Error;
use crate::blob::{Cursor, hash_next};
use crate::platform::{Blob, PartialFetch, Platform};
use codec::{Decode, Encode, IoReader, MaxEncodedLen};
use pir_dsn_types::PeerKey;
use std::io::{self, BufReader};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const FORMAT: u8 = 2;
const FORMAT_WITHOUT_CHECKPOINTS: u8 = 1;

#[derive(Encode, Decode, MaxEncodedLen)]
struct Header {
    format: u8,
    seed: [u8; 32],
    queries: [u8; 32],
}

#[derive(Encode, Decode, MaxEncodedLen)]
struct Checkpoint {
    size: u64,
    hash: [u8; 32],
    is_as_received: bool,
}

pub(super) struct Spools {
    pub(super) by_seat: Vec<Arc<Spool>>,
    /// None if another command or a later release has it, and the spools are scratch blobs.
    kept: Option<Box<dyn PartialFetch>>,
}

/// As much of one member's answer as has come.
pub(super) struct Spool {
    pub(super) blob: Arc<dyn Blob>,
    /// Whether all of it is known to be what the member sent.
    pub(super) is_as_received: bool,
    checkpoint: CheckpointPlace,
    received: Mutex<blake3::Hasher>,
}

struct CheckpointPlace {
    record: Arc<dyn Blob>,
    offset: u64,
}

impl Spools {
    /// The spools of an earlier try at the `nth` row of `plan` with its queries, or empty ones
    /// with new queries.
    pub(super) fn open(
        platform: &Platform,
        plan: &Plan,
        nth: usize,
    ) -> Result<(Self, Encrypted), Error> {
        let cannot_write = |error| platform.cannot_write(error);
        let (name, context) = match earlier_release_name(platform, plan) {
            Some(name) => (name, &[][..]),
            None => (name(plan, nth), &plan.rows.origin.digest[..]),
        };
        let kept = claim(platform, &name);
        let record = kept.as_ref().map_or_else(|| platform.scratch(), |kept| Ok(kept.record()))?;

        let mut earlier = None;
        if let Ok(header) = Header::decode(&mut IoReader(Cursor::new(&record))) {
            let encrypted = Encrypted::new(plan, nth, header.seed)?;
            earlier = (encrypted.hash(context) == header.queries).then_some((header, encrypted));
        }
        let found_format = earlier.as_ref().map(|(header, _)| header.format);
        let (seed, encrypted) = match earlier {
            Some((header, encrypted)) => (header.seed, encrypted),
            None => {
                let seed = platform.random.seed();
                (seed, Encrypted::new(plan, nth, seed)?)
            }
        };

        let mut by_seat = Vec::new();
        for seat in 0..plan.members.len() {
            let blob = kept.as_ref().map_or_else(|| platform.files.scratch(), |it| it.answer(seat));
            let place = CheckpointPlace { record: record.clone(), offset: checkpoint_offset(seat) };
            let spool = blob.and_then(|blob| Spool::open(blob, place, found_format));
            by_seat.push(Arc::new(spool.map_err(cannot_write)?));
        }
        let header = Header { format: FORMAT, seed, queries: encrypted.hash(context) };
        record.write_at(0, &header.encode()).map_err(cannot_write)?;
        let origin = plan.rows.origin.encode();
        record.write_at(checkpoint_offset(by_seat.len()), &origin).map_err(cannot_write)?;
        Ok((Self { by_seat, kept }, encrypted))
    }

    /// The bytes of all answers so far.
    pub(super) fn size(&self) -> u64 {
        self.by_seat.iter().map(|spool| spool.size()).sum()
    }

    /// Leaves nothing for another try. The answers stay readable.
    pub(super) fn discard(&self) {
        self.kept.iter().for_each(|kept| kept.discard());
    }
}

impl Spool {
    /// Keeps what an earlier try in `format` has left, as far as it is sound.
    fn open(blob: Arc<dyn Blob>, place: CheckpointPlace, format: Option<u8>) -> io::Result<Self> {
        let mut received = blake3::Hasher::new();
        let mut is_as_received = true;
        if format == Some(FORMAT_WITHOUT_CHECKPOINTS) {
            received = hash_next(Cursor::new(&blob), u64::MAX)?;
            is_as_received = received.count() == 0;
        } else if format == Some(FORMAT)
            && let Ok(kept) =
                Checkpoint::decode(&mut IoReader(Cursor::at(&place.record, place.offset)))
        {
            let found = hash_next(Cursor::new(&blob), kept.size)?;
            if found.finalize() == kept.hash {
                received = found;
                is_as_received = kept.is_as_received;
            }
        }
        blob.truncate(received.count())?;
        let spool = Self { blob, is_as_received, checkpoint: place, received: received.into() };
        spool.write_checkpoint(&spool.received())?;
        Ok(spool)
    }

    pub(super) fn size(&self) -> u64 {
        self.received().count()
    }

    /// Adds the `piece` that starts at `offset`, unless an earlier round has just brought it.
    pub(super) fn append(&self, offset: u64, piece: &[u8]) -> io::Result<()> {
        let mut received = self.received();
        if offset == received.count() {
            self.blob.write_at(offset, piece)?;
            received.update(piece);
            self.write_checkpoint(&received)?;
        }
        Ok(())
    }

    fn write_checkpoint(&self, received: &blake3::Hasher) -> io::Result<()> {
        let checkpoint = Checkpoint {
            size: received.count(),
            hash: received.finalize().into(),
            is_as_received: self.is_as_received,
        };
        self.checkpoint.record.write_at(self.checkpoint.offset, &checkpoint.encode())
    }

    fn received(&self) -> MutexGuard<'_, blake3::Hasher> {
        self.received.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many bytes an earlier try at `plan` has left.
pub(super) fn kept_size(platform: &Platform, plan: &Plan) -> u64 {
    let names = (0..plan.rows.wanted.len()).map(|nth| name(plan, nth));
    let names = names.chain(earlier_release_name(platform, plan));
    names.map(|name| platform.files.partial_fetch_size(&name)).sum()
}

/// What the rows of that try were laid out from.
pub(super) fn kept_origin(platform: &Platform, plan: &Plan) -> Option<Origin> {
    let name = Some(name(plan, 0)).filter(|name| platform.files.partial_fetch_size(name) > 0)?;
    let record = platform.files.claim_partial_fetch(&name).ok()?.record();
    Header::decode(&mut IoReader(Cursor::new(&record))).ok().filter(|it| it.format == FORMAT)?;
    let rest = Cursor::at(&record, checkpoint_offset(plan.members.len()));
    Origin::decode(&mut IoReader(BufReader::new(rest))).ok().filter(Origin::is_in_known_format)
}

fn checkpoint_offset(seat: usize) -> u64 {
    (Header::max_encoded_len() + seat * Checkpoint::max_encoded_len()) as u64
}

fn claim(platform: &Platform, name: &str) -> Option<Box<dyn PartialFetch>> {
    let kept = platform.files.claim_partial_fetch(name).ok()?;
    match u8::decode(&mut IoReader(Cursor::new(&kept.record()))) {
        Ok(found) if found > FORMAT => {
            tracing::warn!(
                "the interrupted fetch {name} is in format {found}, not {FORMAT}; fetching from \
                 the start"
            );
            None
        }
        _ => Some(kept),
    }
}

fn name(plan: &Plan, nth: usize) -> String {
    let header = queries::header(&plan.rows);
    hashed(&(plan.rows.want, nth as u64, header.store, header.scheme, peers(plan)).encode())
}

/// The name under which an earlier release has left a try at `plan`, if one has.
fn earlier_release_name(platform: &Platform, plan: &Plan) -> Option<String> {
    let rows = &plan.rows;
    let mut what = (queries::header(rows), rows.entry, peers(plan)).encode();
    what.extend(rows.shelf().iter().flat_map(Encode::encode));
    let had_such_rows = rows.pieces.is_none() && rows.gaps.count() == 0;
    Some(hashed(&what)).filter(|name| had_such_rows && platform.files.partial_fetch_size(name) > 0)
}

fn peers(plan: &Plan) -> Vec<PeerKey> {
    plan.members.iter().map(|member| member.peer).collect()
}

fn hashed(what: &[u8]) -> String {
    hex::encode(&blake3::hash(what).as_bytes()[..16])
}
