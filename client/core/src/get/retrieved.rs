//! A verified file, and its content.

use super::Mode;
use super::report::{Report, Tally};
use super::row::Row;
use crate::blob::Cursor;
use crate::envelope::{self, OpenError};
use crate::link::FileKey;
use crate::platform::Blob;
use crate::{Error, Link};
use pir_dsn_pir::Scheme;
use std::io::{self, BufReader, Read, Write};
use std::{path::Path, sync::Arc};

const BUFFER_LEN: usize = 256 * 1024;

/// A file whose stored bytes match its FID, waiting in a scratch blob. Reading it may block.
#[derive(Debug)]
pub struct Retrieved {
    report: Report,
    row: Arc<dyn Blob>,
    offset: u64,
    key: Option<FileKey>,
}

impl Row {
    pub(super) fn into_file(self, link: &Link, tally: Tally) -> Retrieved {
        let Self { blob, rows } = self;
        let report = Report {
            fid: rows.entry.fid,
            size: rows.entry.size,
            store: rows.source.store,
            version: rows.source.catalogue.summary().version,
            mode: if rows.source.scheme == Scheme::Single { Mode::Single } else { Mode::Multi },
            shelf: rows.shelf,
            cover: rows.layout.width(),
            hidden_among: rows.hidden_among,
            thin_shelf: rows.thin_shelf,
            scanned_bytes: rows.layout.bytes(),
            sent_bytes: tally.seen.iter().map(|seen| seen.query_bytes).sum(),
            received_bytes: tally.seen.iter().map(|seen| seen.answer_bytes).sum(),
            resumed_bytes: tally.resumed,
            cost: tally.cost,
            bought: tally.bought,
            seen: tally.seen,
            faulty: tally.faulty,
            unattributed_fault: tally.unattributed,
        };
        Retrieved { report, row: blob, offset: rows.place.offset, key: link.key }
    }
}

impl Retrieved {
    /// What the retrieval cost and showed.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The stored bytes, if the link had no key and they are therefore the content.
    pub fn public_bytes(&self) -> Option<impl Read + use<>> {
        self.key.is_none().then(|| self.stored())
    }

    /// Whether the bytes look encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.public_bytes().is_some_and(envelope::is_sealed)
    }

    /// The name inside an encrypted file, which for a folder ends in a slash. The uploader chose
    /// it, so it may be anything.
    pub fn sealed_name(&self) -> Option<Vec<u8>> {
        envelope::name(self.key?, self.stored())
    }

    /// Writes the content, decrypted if the link had a key, to `out`. An error calls that `place`.
    pub fn write_to(&self, mut out: impl Write, place: &Path) -> Result<(), Error> {
        let mut stored = BufReader::with_capacity(BUFFER_LEN, self.stored());
        let mut copy = || -> Result<(), OpenError> {
            match self.key {
                Some(key) => drop(envelope::open(key, &mut stored, &mut out)?),
                None => drop(io::copy(&mut stored, &mut out)?),
            }
            Ok(out.flush()?)
        };
        copy().map_err(|error| match error {
            OpenError::Io(error) => Error::io("write", place, error),
            other => Error::Undecryptable(other.to_string()),
        })
    }

    fn stored(&self) -> impl Read + use<> {
        Cursor::at(&self.row, self.offset).take(self.report.size)
    }
}
