//! The bytes to store, made piece by piece from their source, with no copy on disk.

use crate::Error;
use crate::content::Outgoing;
use crate::link::FileKey;
use pir_dsn_types::Entry;
use pir_dsn_wire::relay::{PieceHash, hashes_len, is_piece_start, piece_hash};
use pir_dsn_wire::{PIECE_LEN, pieces};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// A file whose FID is known.
///
/// A piece is handed out only if it hashes as it did then. So no byte leaves of a file that has
/// changed since, which would be a second plaintext under the same key and nonces.
pub(crate) struct StagedFile {
    files: Arc<[Outgoing]>,
    /// Its place among them.
    pub(crate) file: usize,
    pub(crate) entry: Entry,
    pub(crate) key: Option<FileKey>,
    hashes: Vec<PieceHash>,
    /// Two readers of one content may share their position.
    reading: Mutex<()>,
}

/// Takes a file's bytes through [`Write`], and hashes each piece once a later byte has come.
#[derive(Default)]
struct PieceHasher {
    hashes: Vec<PieceHash>,
    piece: Vec<u8>,
}

impl StagedFile {
    /// Reads the file through. This blocks.
    pub(crate) fn new(files: Arc<[Outgoing]>, file: usize) -> Result<Self, Error> {
        let mut hasher = PieceHasher::default();
        let (entry, key) = files[file].stage(&mut hasher)?;
        hasher.end_piece(entry.size);
        Ok(Self { files, file, entry, key, hashes: hasher.hashes, reading: Mutex::default() })
    }

    pub(crate) fn path(&self) -> &Path {
        self.files[self.file].content.path()
    }

    /// What a stream of the file starts with.
    pub(super) fn hashes(&self) -> &[u8] {
        &self.hashes.as_flattened()[..hashes_len(self.entry.size) as usize]
    }

    /// The piece that starts at `offset`. This blocks.
    pub(super) fn piece(&self, offset: u64) -> Result<Vec<u8>, Error> {
        let size = self.entry.size;
        let part = offset..size.min(offset + PIECE_LEN as u64);
        let piece = {
            let _turn = self.reading.lock().unwrap_or_else(PoisonError::into_inner);
            self.files[self.file].read_part(self.key, part.clone())?
        };
        let is_same = piece.len() as u64 == part.end - part.start
            && piece_hash(size, offset, &piece)
                == self.hashes[(offset / PIECE_LEN as u64) as usize];
        is_same.then_some(piece).ok_or_else(|| Error::SourceChanged(self.path().into()))
    }

    /// Whether the first `len` bytes are whole pieces, and have this `hash`. This blocks.
    pub(super) fn starts_with(&self, len: u64, hash: [u8; 32]) -> Result<bool, Error> {
        if !is_piece_start(self.entry.size, len) {
            return Ok(false);
        }
        let mut hasher = blake3::Hasher::new();
        for (offset, _) in pieces(0..len) {
            hasher.update(&self.piece(offset)?);
        }
        Ok(hasher.finalize() == hash)
    }
}

impl PieceHasher {
    /// `size` is that of the file, or any over one piece if more is to come.
    fn end_piece(&mut self, size: u64) {
        let offset = self.hashes.len() as u64 * PIECE_LEN as u64;
        self.hashes.push(piece_hash(size, offset, &self.piece));
        self.piece.clear();
    }
}

impl Write for PieceHasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.piece.len() == PIECE_LEN && !bytes.is_empty() {
            self.end_piece(u64::MAX);
        }
        let taken = bytes.len().min(PIECE_LEN - self.piece.len());
        self.piece.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
