//! The start of one file, in which every piece has been checked.

use crate::blobs::{Blobs, tree::NewTree};
use crate::lock::lock;
use pir_dsn_types::Entry;
use pir_dsn_wire::relay::{PieceHash, hashes_len, piece_hash};
use pir_dsn_wire::{PIECE_LEN, pieces};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use tokio::sync::watch;

/// So many bytes are synced at a time, so that the sync at the end takes no longer than a reply may.
const SYNC_EVERY: u64 = 64 << 20;

/// Any number of transfers can add to it at once. Only the next piece counts, whoever brings it.
pub struct Part {
    pub(super) entry: Entry,
    pub(super) path: PathBuf,
    /// It reaches the file's size only once the file is held.
    pub(super) len: watch::Sender<u64>,
    /// None until the bytes on disk have been checked, and again once they are complete.
    writer: Mutex<Option<Writer>>,
}

struct Writer {
    file: File,
    tree: NewTree,
}

/// What has become of a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Added {
    Appended,
    /// It was the last, and the file is held now.
    Completed,
    /// Another transfer has brought it first.
    Stale,
    Wrong,
}

impl Part {
    /// `len` is how many bytes lie in `folder`, which a crash may have spoiled.
    pub(super) fn new(folder: &Path, entry: Entry, len: u64) -> Self {
        let len = len.min(entry.size.saturating_sub(1));
        Self {
            entry,
            path: folder.join(format!("{}-{}", entry.fid, entry.size)),
            len: watch::Sender::new(len - len % PIECE_LEN as u64),
            writer: Mutex::default(),
        }
    }

    /// How many bytes are here.
    pub fn arrived(&self) -> u64 {
        *self.len.borrow()
    }

    /// Wakes its holder whenever more have come.
    pub fn progress(&self) -> watch::Receiver<u64> {
        self.len.subscribe()
    }

    pub(super) fn is_complete(&self) -> bool {
        self.arrived() == self.entry.size
    }

    pub(super) fn hashes_path(&self) -> PathBuf {
        self.path.with_extension("hashes")
    }

    /// Checks what an earlier run has left, unless that has been done.
    pub(super) fn recover(&self, blobs: &Blobs) -> io::Result<()> {
        let mut writer = lock(&self.writer);
        if writer.is_none() && (1..self.entry.size).contains(&self.arrived()) {
            *writer = Some(self.open(blobs)?);
        }
        Ok(())
    }

    /// Takes the piece at `offset`, which must be one of the file's pieces.
    pub(super) fn add(&self, blobs: &Blobs, offset: u64, piece: &[u8]) -> io::Result<Added> {
        let mut slot = lock(&self.writer);
        if offset != self.arrived() {
            return Ok(Added::Stale);
        }
        if !self.is_right(offset, piece)? {
            return Ok(Added::Wrong);
        }
        // After an error the writer is gone, and the next piece starts from what is on disk.
        let mut writer = slot.take().map_or_else(|| self.open(blobs), Ok)?;
        if offset != self.arrived() {
            *slot = Some(writer);
            return Ok(Added::Stale);
        }
        writer.file.write_all_at(piece, offset)?;
        writer.tree.write_all(piece)?;
        let end = offset + piece.len() as u64;
        let added = if end == self.entry.size {
            self.complete(blobs, writer)?;
            Added::Completed
        } else {
            if end.is_multiple_of(SYNC_EVERY) {
                writer.file.sync_data()?;
            }
            *slot = Some(writer);
            Added::Appended
        };
        self.len.send_replace(end);
        Ok(added)
    }

    pub(super) fn remove(&self) -> io::Result<()> {
        for path in [self.path.clone(), self.hashes_path()] {
            match fs::remove_file(path) {
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    /// Keeps the pieces on disk up to the first that is wrong.
    fn open(&self, blobs: &Blobs) -> io::Result<Writer> {
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(&self.path)?;
        let mut tree = NewTree::start(&blobs.incoming, self.entry.size)?;
        let mut piece = Vec::new();
        let mut sound = 0;
        for (offset, len) in pieces(0..self.arrived()) {
            piece.resize(len, 0);
            if file.read_exact_at(&mut piece, offset).is_err()
                || !self.is_right(offset, &piece).unwrap_or(false)
            {
                break;
            }
            tree.write_all(&piece)?;
            sound += len as u64;
        }
        file.set_len(sound)?;
        self.len.send_replace(sound);
        Ok(Writer { file, tree })
    }

    fn is_right(&self, offset: u64, piece: &[u8]) -> io::Result<bool> {
        let mut expected: PieceHash = self.entry.fid.0;
        if hashes_len(self.entry.size) > 0 {
            let place = offset / PIECE_LEN as u64 * size_of::<PieceHash>() as u64;
            File::open(self.hashes_path())?.read_exact_at(&mut expected, place)?;
        }
        Ok(piece_hash(self.entry.size, offset, piece) == expected)
    }

    fn complete(&self, blobs: &Blobs, Writer { file, tree }: Writer) -> io::Result<()> {
        if !tree.keep_as(self.entry.fid, &blobs.trees)? {
            self.len.send_replace(0);
            return Err(io::Error::other("the piece hashes have changed on disk"));
        }
        file.sync_data()?;
        fs::rename(&self.path, blobs.blobs.path(self.entry.fid))?;
        blobs.blobs.sync()?;
        blobs.note_held(self.entry);
        Ok(())
    }
}
