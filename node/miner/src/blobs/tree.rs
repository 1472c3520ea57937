//! A hash tree on its way to disk.

use super::{Blobs, folder::Folder};
use pir_dsn_types::possession::{TreeWriter, tree_len};
use pir_dsn_types::{Entry, Fid};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use tempfile::NamedTempFile;

/// Takes a file's bytes through [`Write`].
pub struct NewTree(TreeWriter<Scratch>);

/// No file at all for a tree that is empty.
struct Scratch(Option<BufWriter<NamedTempFile>>);

impl Blobs {
    /// Whether the tree of `file` is there in full. Only reading the file shows that it is right.
    pub fn has_tree(&self, file: &Entry) -> bool {
        self.trees.path(file.fid).metadata().map_or(0, |tree| tree.len()) == tree_len(file.size)
    }
}

impl NewTree {
    /// Starts the tree of a file of `size` bytes, in the folder `scratch`.
    pub fn start(scratch: &Path, size: u64) -> io::Result<Self> {
        let file = (tree_len(size) > 0).then(|| NamedTempFile::new_in(scratch)).transpose()?;
        Ok(Self(TreeWriter::new(Scratch(file.map(BufWriter::new)))))
    }

    /// Moves the tree to `trees` if the bytes were those of `fid`, and says whether they were.
    pub fn keep_as(self, fid: Fid, trees: &Folder) -> io::Result<bool> {
        let (found, Scratch(file)) = self.0.finish()?;
        if let Some(file) = file.filter(|_| found == fid) {
            file.into_inner()?.persist(trees.path(fid))?;
        }
        Ok(found == fid)
    }
}

impl Write for NewTree {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Write for Scratch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_mut().map_or(Ok(0), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.as_mut().map_or(Ok(()), Write::flush)
    }
}
