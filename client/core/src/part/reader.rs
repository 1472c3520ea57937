//! Reading a file at any offset, a piece at a time.
//!
//! Each piece is fetched as a short range is, under a peer id of its own. But the reader stays on
//! the chain, and asks when its user reads, so the number and pace of its queries show.

use super::heading::{Heading, VerifiedPiece};
use super::{ByteRange, Part, explain, read_heading};
use crate::envelope::CHUNK_LEN;
use crate::get::{Stores, Tally, Verified, Want};
use crate::{Client, Error, Fault, GetOptions, Link, Reason, Report};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// So many pieces are kept, each in a scratch blob. The one that was read longest ago makes room.
const MAX_KEPT: usize = 64;

/// A stored file, of which only what is read is fetched. Any number of tasks may read at once.
pub struct Reader {
    heading: Heading,
    fetcher: Fetcher,
    /// Held during a fetch, so that no piece is fetched twice.
    turn: futures::lock::Mutex<Turn>,
    kept: Mutex<Kept>,
}

struct Fetcher {
    client: Client,
    link: Link,
    options: GetOptions,
}

#[derive(Default)]
struct Turn {
    stores: Stores,
    /// Set once a lie has failed a fetch. Players try again by themselves, and a second try is what
    /// a miner that spoils one file is watching for.
    liars: Option<Vec<Fault>>,
}

struct Kept {
    /// The one that was read last comes first.
    pieces: VecDeque<VerifiedPiece>,
    tally: Tally,
    report: Report,
}

impl Client {
    /// Opens the file at `link` by fetching the piece that has the range `first`, which should be
    /// no longer than 1 MiB. The reader keeps the client.
    pub async fn open(
        self,
        link: &Link,
        first: ByteRange,
        options: &GetOptions,
    ) -> Result<Reader, Error> {
        let fetcher = Fetcher { client: self, link: link.clone(), options: options.clone() };
        let mut turn = Turn::default();
        let verified = fetcher.fetch(first, &mut turn).await?;
        let heading = read_heading(&fetcher.client.platform, &verified, link.key).await?;
        let kept = Kept {
            report: verified.report(),
            pieces: verified.pieces.into(),
            tally: verified.tally,
        };
        Ok(Reader { heading, fetcher, turn: turn.into(), kept: kept.into() })
    }
}

impl Reader {
    /// The size of the content.
    pub fn size(&self) -> u64 {
        self.heading.size
    }

    /// The name inside an encrypted file, which for a folder ends in a slash. The uploader chose
    /// it, so it may be anything.
    pub fn sealed_name(&self) -> Option<&[u8]> {
        self.heading.sealed_name.as_deref()
    }

    /// Whether the file looks encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.heading.lacks_key
    }

    /// What all of its fetches so far have cost and shown.
    pub fn report(&self) -> Report {
        self.kept().report.clone()
    }

    /// Up to 64 KiB of the content from `offset` on, and nothing only at the end.
    pub async fn read(&self, offset: u64) -> Result<Vec<u8>, Error> {
        if offset >= self.size() {
            return Ok(Vec::new());
        }
        let piece = self.piece_at(offset).await?;
        let heading = self.heading.clone();
        let platform = &self.fetcher.client.platform;
        let bytes = platform.blocking(move |_| heading.content_at(&piece, offset)).await;
        bytes.map_err(|error| explain(error, "read in", platform.path()))
    }

    /// An offset in the first chunk of `bytes` that reading would have to fetch, if there is one.
    pub fn first_missing(&self, bytes: Range<u64>) -> Option<u64> {
        let end = bytes.end.min(self.size());
        let last = end.checked_sub(1).filter(|last| *last >= bytes.start);
        let kept = self.kept();
        let mut offsets = (bytes.start..end).step_by(CHUNK_LEN).chain(last);
        offsets.find(|&offset| kept.find(&self.heading.chunk_at(offset)).is_none())
    }

    /// Fetches `range` in a few wide pieces, which are not kept. It asks even if kept pieces have
    /// the range, so that the queries do not show where it lies, unless the file came whole.
    pub async fn part(&self, range: ByteRange) -> Result<Part, Error> {
        let mut turn = self.turn.lock().await;
        let whole = self.kept().whole_file();
        let pieces = match whole {
            Some(file) => vec![file],
            None => {
                let verified = self.fetcher.fetch(range, &mut turn).await?;
                self.kept().count(&verified);
                verified.pieces
            }
        };
        Part::new(self.report(), self.heading.clone(), range, pieces)
    }

    async fn piece_at(&self, offset: u64) -> Result<VerifiedPiece, Error> {
        let chunk = self.heading.chunk_at(offset);
        if let Some(piece) = self.kept().use_piece(&chunk) {
            return Ok(piece);
        }
        let mut turn = self.turn.lock().await;
        if let Some(piece) = self.kept().use_piece(&chunk) {
            return Ok(piece);
        }
        let verified = self.fetcher.fetch(ByteRange::Between(offset, offset), &mut turn).await?;
        let mut kept = self.kept();
        kept.count(&verified);
        kept.keep(verified.pieces[0].clone());
        Ok(verified.pieces[0].clone())
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Fetcher {
    async fn fetch(&self, range: ByteRange, turn: &mut Turn) -> Result<Verified, Error> {
        if let Some(faulty) = turn.liars.clone() {
            return Err(Error::NoRightAnswer { faulty, seen: Vec::new(), untried: false });
        }
        let Self { client, link, options } = self;
        let want = Want::range(link, range, options);
        let verified = client.retrieve_and_stay(link, want, options, &mut turn.stores).await;
        if let Err(error) = &verified {
            turn.stores = Stores::default();
            if let Error::NoRightAnswer { faulty, .. } = error
                && faulty.iter().any(|fault| fault.reason == Reason::Wrong)
            {
                turn.liars = Some(faulty.clone());
            }
        }
        verified
    }
}

impl Kept {
    fn find(&self, stored: &Range<u64>) -> Option<usize> {
        self.pieces.iter().position(|it| it.piece.has(stored))
    }

    /// The file, if the shelf's files came whole. That one has a single piece is not enough.
    fn whole_file(&self) -> Option<VerifiedPiece> {
        let at = self.find(&(0..self.report.size)).filter(|_| self.report.stride.is_none())?;
        self.pieces.get(at).cloned()
    }

    fn use_piece(&mut self, stored: &Range<u64>) -> Option<VerifiedPiece> {
        let piece = self.pieces.remove(self.find(stored)?)?;
        self.pieces.push_front(piece.clone());
        Some(piece)
    }

    fn keep(&mut self, piece: VerifiedPiece) {
        self.pieces.truncate(MAX_KEPT - 1);
        self.pieces.push_front(piece);
    }

    fn count(&mut self, verified: &Verified) {
        self.tally.add(verified.tally.clone());
        self.report = verified.report_with(self.tally.clone());
    }
}
