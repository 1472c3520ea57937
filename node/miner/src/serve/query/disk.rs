//! The files that a scan reads, whole or in pieces.

use crate::{blobs::Blobs, history::Files};
use pir_dsn_pir::Source;
use pir_dsn_pir::pieces::{Pieces, Trees};
use pir_dsn_types::{Entry, Index, possession};
use pir_dsn_wire::Refusal;
use std::{io, sync::Arc, time::Duration};
use tokio::sync::{OnceCell, OwnedSemaphorePermit};
use tokio::task::block_in_place;

/// What a layout's sizes stand for.
pub struct Disk {
    files: ScannedFiles,
    /// With none, the files are whole.
    pieces: Option<Pieces>,
    has_trees: OnceCell<()>,
    _memory: OwnedSemaphorePermit,
}

/// The files within a scan's bounds.
pub struct ScannedFiles {
    pub blobs: Arc<Blobs>,
    pub version: Files,
    /// Rising, and numbered from 0.
    pub indexes: Vec<Index>,
}

impl Disk {
    pub fn new(files: ScannedFiles, pieces: Option<Pieces>, memory: OwnedSemaphorePermit) -> Self {
        Self { files, pieces, has_trees: OnceCell::new(), _memory: memory }
    }

    /// A member that missed an upload is still copying it, and must not answer without it.
    pub async fn wait_for_files(&self, cover: u64, timeout: Duration) -> Result<(), Refusal> {
        let ScannedFiles { blobs, version, indexes } = &self.files;
        let is_missing = |index: &Index| {
            let is_read = |file: &Entry| self.pieces.is_some() || file.size <= cover;
            version.get(*index).is_some_and(|file| is_read(&file) && !blobs.has_copy(&file))
        };
        let mut changes = blobs.changes();
        let mut unchecked: &[Index] = indexes;
        let copied = async {
            while blobs.lacking() > 0
                && let Some(at) = block_in_place(|| unchecked.iter().position(is_missing))
            {
                unchecked = &unchecked[at..];
                changes.changed().await.ok()?;
            }
            Some(())
        };
        tokio::time::timeout(timeout, copied).await.ok().flatten().ok_or(Refusal::MissingFile)
    }

    /// A crash can lose a tree, and one that is lost would fail every range of its shelf.
    pub async fn restore_trees(&self) {
        let Some(pieces) = &self.pieces else { return };
        let ScannedFiles { blobs, version, indexes } = &self.files;
        let restore = async || {
            let files = indexes.iter().filter_map(|index| version.get(*index));
            let cut = files.filter(|file| pieces.stride().count(file.size) > 1);
            let lacks_tree = |file: &Entry| blobs.holds(file) && !blobs.has_tree(file);
            for file in block_in_place(|| Vec::from_iter(cut.filter(lacks_tree))) {
                blobs.check(file, |_| tokio::task::yield_now()).await;
            }
        };
        self.has_trees.get_or_init(restore).await;
    }

    /// The bytes of the files that are cut into pieces, without what the pieces repeat.
    pub fn cut_bytes(&self) -> Option<u64> {
        self.pieces.as_ref().map(Pieces::file_bytes)
    }
}

impl Source for Disk {
    fn read<'a>(&'a self, item: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        match &self.pieces {
            Some(pieces) => pieces.read(&self.files, item, offset, scratch),
            None => self.files.read(item, offset, scratch),
        }
    }
}

impl ScannedFiles {
    fn entry(&self, file: usize) -> io::Result<Entry> {
        Ok(self.version.get(self.indexes[file]).ok_or(io::ErrorKind::NotFound)?)
    }
}

/// Files are read rather than mapped: one that is cut short must not bring the miner down.
impl Source for ScannedFiles {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        self.blobs.read_at(self.entry(file)?.fid, offset, scratch)?;
        Ok(scratch)
    }
}

impl Trees for ScannedFiles {
    fn read_tree(&self, file: usize, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        possession::Files::read_tree(&*self.blobs, self.entry(file)?.fid, offset, bytes)
    }
}
