//! Reading a file's content from its pieces.

use crate::blob::Cursor;
use crate::envelope::{self, CHUNK_LEN, OpenError};
use crate::link::FileKey;
use crate::platform::Blob;
use pir_dsn_pir::pieces::{HEAD_LEN, Piece};
use std::io::{self, Read};
use std::{ops::Range, sync::Arc};

const CHUNK: u64 = CHUNK_LEN as u64;

/// A piece that matches its file's FID, in the row that brought it.
#[derive(Clone, Debug)]
pub(crate) struct VerifiedPiece {
    pub(crate) row: Arc<dyn Blob>,
    pub(crate) offset: u64,
    pub(crate) piece: Piece,
}

/// What the head of any piece says about the content.
#[derive(Clone, Debug)]
pub(super) struct Heading {
    key: Option<FileKey>,
    stored_size: u64,
    /// How many bytes of plaintext come before the content.
    start: u64,
    pub(super) size: u64,
    pub(super) sealed_name: Option<Vec<u8>>,
    pub(super) lacks_key: bool,
}

impl VerifiedPiece {
    fn read(&self, stored: &Range<u64>) -> io::Result<Vec<u8>> {
        let start = self.piece.locate(stored).ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = vec![0; (stored.end - stored.start) as usize];
        Cursor::at(&self.row, self.offset + start).read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Heading {
    pub(super) fn read(any: &VerifiedPiece, key: Option<FileKey>) -> Result<Self, OpenError> {
        let stored_size = any.piece.file_size();
        let head = any.read(&(0..HEAD_LEN.min(stored_size)))?;
        let Some(file_key) = key else {
            let lacks_key = envelope::is_sealed(&head[..]);
            let size = stored_size;
            return Ok(Self { key, stored_size, start: 0, size, sealed_name: None, lacks_key });
        };
        envelope::check_header(&head)?;
        let name = envelope::name(file_key, &head[..]).ok_or(OpenError::WrongKey)?;
        let start = envelope::preamble(&name).len() as u64;
        let size = envelope::plaintext_len(stored_size).saturating_sub(start);
        Ok(Self { key, stored_size, start, size, sealed_name: Some(name), lacks_key: false })
    }

    /// The stored bytes of the chunk that has the content's byte at `offset`, which must exist.
    pub(super) fn chunk_at(&self, offset: u64) -> Range<u64> {
        let number = (self.start + offset) / CHUNK;
        let start_of = |number: u64| match self.key {
            Some(_) => envelope::chunk_start(number),
            None => number.saturating_mul(CHUNK),
        };
        start_of(number)..start_of(number + 1).min(self.stored_size)
    }

    /// The content from `offset` to the end of its chunk, which `piece` must have.
    pub(super) fn content_at(
        &self,
        piece: &VerifiedPiece,
        offset: u64,
    ) -> Result<Vec<u8>, OpenError> {
        let position = self.start + offset;
        let mut chunk = piece.read(&self.chunk_at(offset))?;
        if let Some(key) = self.key {
            envelope::open_chunk(key, position / CHUNK, &mut chunk)?;
        }
        let rest = chunk.get((position % CHUNK) as usize..).filter(|rest| !rest.is_empty());
        Ok(rest.ok_or(OpenError::WrongKey)?.to_vec())
    }
}
