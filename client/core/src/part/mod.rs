//! Parts of a file: one range, or a reader that fetches what is read.
//!
//! `get` brings pieces that match the FID. Here they become content.

mod heading;
mod range;
mod reader;

pub(crate) use heading::VerifiedPiece;
pub use range::{ByteRange, RangeError};
pub use reader::Reader;

use crate::envelope::OpenError;
use crate::get::{Verified, Want};
use crate::link::FileKey;
use crate::platform::Platform;
use crate::{Client, Error, GetOptions, Link, Report};
use heading::Heading;
use std::io::{self, Write};
use std::{ops::Range, path::Path};

/// A range of a file, in pieces that match its FID. Reading it may block.
#[derive(Debug)]
pub struct Part {
    report: Report,
    heading: Heading,
    range: Range<u64>,
    pieces: Vec<VerifiedPiece>,
}

impl Client {
    /// Fetches `range` of the content at `link`, and closes the client as [`get`](Self::get) does.
    /// Miners learn the shelf and roughly how long the range is. All of up to 1 MiB look alike.
    pub async fn get_range(
        self,
        link: &Link,
        range: ByteRange,
        options: &GetOptions,
    ) -> Result<Part, Error> {
        let platform = self.platform.clone();
        let verified = self.retrieve(link, Want::range(link, range, options), options).await?;
        let heading = read_heading(&platform, &verified, link.key).await?;
        Part::new(verified.report(), heading, range, verified.pieces)
    }
}

impl Part {
    fn new(
        report: Report,
        heading: Heading,
        range: ByteRange,
        pieces: Vec<VerifiedPiece>,
    ) -> Result<Self, Error> {
        let size = heading.size;
        let range = range.within(size).ok_or(Error::RangeOutside { range, size })?;
        Ok(Self { report, heading, range, pieces })
    }

    /// What the retrieval cost and showed.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Which bytes of the content it has. That is at least one.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// The size of the whole content.
    pub fn content_size(&self) -> u64 {
        self.heading.size
    }

    /// The name inside an encrypted file, as [`Retrieved::sealed_name`](crate::Retrieved::sealed_name)
    /// gives it.
    pub fn sealed_name(&self) -> Option<&[u8]> {
        self.heading.sealed_name.as_deref()
    }

    /// Whether the file looks encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.heading.lacks_key
    }

    /// Writes its bytes, decrypted if the link had a key, to `out`. An error calls that `place`.
    pub fn write_to(&self, mut out: impl Write, place: &Path) -> Result<(), Error> {
        let mut copy = || -> Result<(), OpenError> {
            let mut offset = self.range.start;
            while offset < self.range.end {
                let chunk = self.heading.chunk_at(offset);
                let piece = self.pieces.iter().find(|it| it.piece.has(&chunk));
                let piece = piece.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?;
                let bytes = self.heading.content_at(piece, offset)?;
                let len = (self.range.end - offset).min(bytes.len() as u64);
                out.write_all(&bytes[..len as usize])?;
                offset += len;
            }
            Ok(out.flush()?)
        };
        copy().map_err(|error| explain(error, "write", place))
    }
}

async fn read_heading(
    platform: &Platform,
    verified: &Verified,
    key: Option<FileKey>,
) -> Result<Heading, Error> {
    let any = verified.pieces[0].clone();
    let heading = platform.blocking(move |_| Heading::read(&any, key)).await;
    heading.map_err(|error| explain(error, "read in", platform.path()))
}

pub(crate) fn explain(error: OpenError, action: &'static str, place: &Path) -> Error {
    match error {
        OpenError::Io(error) => Error::io(action, place, error),
        other => Error::Undecryptable(other.to_string()),
    }
}
