//! A verified file, and its content.

use super::report::{Report, Tally};
use super::row::Row;
use super::rows::Rows;
use crate::blob::Cursor;
use crate::envelope::{self, OpenError};
use crate::link::FileKey;
use crate::part::{self, VerifiedPiece};
use crate::platform::Blob;
use crate::{Error, Link};
use pir_dsn_pir::{Place, pieces::Piece};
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

/// The pieces that a fetch wanted, or its file as one piece. There is at least one.
pub(crate) struct Verified {
    pub(crate) pieces: Vec<VerifiedPiece>,
    pub(crate) tally: Tally,
    rows: Arc<Rows>,
}

impl Verified {
    /// `right` are the wanted rows of one plan, in its order.
    pub(super) fn new(right: Vec<Row>, mut tally: Tally) -> Self {
        tally.rows = right.len();
        let rows = right[0].rows.clone();
        let piece = |(row, (place, piece)): (Row, &(Place, Piece))| VerifiedPiece {
            row: row.blob,
            offset: place.offset,
            piece: piece.clone(),
        };
        Self { pieces: right.into_iter().zip(&rows.wanted).map(piece).collect(), tally, rows }
    }

    pub(crate) fn report(&self) -> Report {
        self.report_with(self.tally.clone())
    }

    /// The report of a reader whose latest fetch this is.
    pub(crate) fn report_with(&self, tally: Tally) -> Report {
        Report::new(&self.rows, tally)
    }

    pub(super) fn into_file(self, link: &Link) -> Retrieved {
        let VerifiedPiece { row, offset, .. } = self.pieces[0].clone();
        Retrieved { report: self.report(), row, offset, key: link.key }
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
        copy().map_err(|error| part::explain(error, "write", place))
    }

    fn stored(&self) -> impl Read + use<> {
        Cursor::at(&self.row, self.offset).take(self.report.size)
    }
}
