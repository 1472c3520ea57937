//! From a folder to its archive, any part of which is made when it is read.

use super::{BLOCK_LEN, EntryKind, FolderEntry, MARK, VERSION, index};
use crate::Error;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tar::{Builder, EntryType, Header};
use walkdir::WalkDir;

/// The archive of a folder as it was when it was listed. Clones have positions of their own.
///
/// A read fails with [`Error::SourceChanged`] inside if a file's length has changed since.
#[derive(Clone)]
pub(crate) struct Archive {
    listing: Arc<Listing>,
    position: u64,
}

struct Listing {
    root: PathBuf,
    name: PathBuf,
    items: Vec<Item>,
    /// Where the two empty blocks start that close an archive.
    end: u64,
    /// What follows those blocks.
    trailer: Vec<u8>,
}

struct Item {
    /// Where its header starts.
    start: u64,
    /// Where its content does.
    offset: u64,
    /// Its path within the folder; empty for the folder itself.
    path: PathBuf,
    kind: Kind,
    is_executable: bool,
}

enum Kind {
    Folder,
    File { len: u64 },
    Link { target: PathBuf },
}

impl Archive {
    /// Lists the folder at `root`, which is called `name` in the archive. No file is read for it.
    pub(crate) fn list(root: &Path, name: &OsStr) -> Result<Self, Error> {
        let mut listing = Listing {
            root: root.into(),
            name: name.into(),
            items: vec![],
            end: 0,
            trailer: vec![],
        };
        for found in WalkDir::new(root).sort_by_file_name() {
            let found = found.map_err(|error| {
                let path = error.path().unwrap_or(root).to_owned();
                Error::io("read", &path, error.into())
            })?;
            listing.add(found.path()).map_err(|error| Error::io("read", found.path(), error))?;
        }
        let entries = listing.items.iter().skip(1).map(Item::entry);
        listing.trailer = index::trailer(listing.end + 2 * BLOCK_LEN, entries);
        Ok(Self { listing: Arc::new(listing), position: 0 })
    }

    pub(crate) fn size(&self) -> u64 {
        self.listing.end + 2 * BLOCK_LEN + self.listing.trailer.len() as u64
    }
}

impl Listing {
    fn add(&mut self, found: &Path) -> io::Result<()> {
        let is_root = self.items.is_empty();
        let metadata = if is_root { found.metadata() } else { found.symlink_metadata() }?;
        let kind = match metadata.file_type() {
            kind if kind.is_dir() => Kind::Folder,
            kind if kind.is_symlink() => Kind::Link { target: fs::read_link(found)? },
            kind if kind.is_file() => Kind::File { len: File::open(found)?.metadata()?.len() },
            _ => {
                return Err(io::Error::other(
                    "a stored folder holds only files, folders and links",
                ));
            }
        };
        let mut item = Item {
            start: self.end,
            offset: self.end,
            path: found.strip_prefix(&self.root).unwrap_or(found).into(),
            kind,
            is_executable: metadata.is_dir() || metadata.permissions().mode() & 0o100 != 0,
        };
        item.offset += self.header(&item)?.len() as u64;
        self.end = item.offset + item.len().next_multiple_of(BLOCK_LEN);
        self.items.push(item);
        Ok(())
    }

    /// With the entries that a long path or target needs before it.
    fn header(&self, item: &Item) -> io::Result<Vec<u8>> {
        let mut header = Header::new_gnu();
        header.set_entry_type(match item.kind {
            Kind::Folder => EntryType::Directory,
            Kind::File { .. } => EntryType::Regular,
            Kind::Link { .. } => EntryType::Symlink,
        });
        header.set_size(item.len());
        header.set_mode(if item.is_executable { 0o755 } else { 0o644 });
        header.set_uid(0);
        header.set_gid(0);
        if item.start == 0 {
            header.set_username(&format!("{MARK}{VERSION}"))?;
        }
        let inside = self.name.join(&item.path);
        let mut archive = Builder::new(Vec::new());
        match &item.kind {
            Kind::Link { target } => archive.append_link(&mut header, inside, target)?,
            _ => archive.append_data(&mut header, inside, io::empty())?,
        }
        Ok(archive.get_ref().clone())
    }

    /// Reads no further than the end of the header, content or padding at `position`.
    fn read_at(&self, position: u64, bytes: &mut [u8]) -> io::Result<usize> {
        if let Some(offset) = position.checked_sub(self.end + 2 * BLOCK_LEN) {
            return self.trailer.get(offset as usize..).unwrap_or_default().read(bytes);
        }
        if position >= self.end {
            return io::repeat(0).take(self.end + 2 * BLOCK_LEN - position).read(bytes);
        }
        let item = &self.items[self.items.partition_point(|item| item.start <= position) - 1];
        let Some(offset) = position.checked_sub(item.offset) else {
            return (&self.header(item)?[(position - item.start) as usize..]).read(bytes);
        };
        if offset >= item.len() {
            return io::repeat(0).take(item.len().next_multiple_of(BLOCK_LEN) - offset).read(bytes);
        }
        let path = self.root.join(&item.path);
        let len = (item.len() - offset).min(bytes.len() as u64) as usize;
        let mut read = || {
            let file = File::open(&path)?;
            file.read_exact_at(&mut bytes[..len], offset)?;
            file.metadata()
        };
        use io::ErrorKind::{NotFound, UnexpectedEof};
        match read() {
            Ok(after) if after.len() == item.len() => Ok(len),
            Err(error) if !matches!(error.kind(), NotFound | UnexpectedEof) => {
                Err(io::Error::other(Error::io("read", &path, error)))
            }
            _ => Err(io::Error::other(Error::SourceChanged(path))),
        }
    }
}

impl Item {
    fn entry(&self) -> FolderEntry {
        let kind = match self.kind {
            Kind::Folder => EntryKind::Folder,
            Kind::File { .. } => EntryKind::File,
            Kind::Link { .. } => EntryKind::Link,
        };
        let is_executable = self.is_executable && kind == EntryKind::File;
        let path = self.path.clone();
        FolderEntry { path, kind, size: self.len(), is_executable, offset: self.offset }
    }

    fn len(&self) -> u64 {
        if let Kind::File { len } = self.kind { len } else { 0 }
    }
}

impl Read for Archive {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.listing.read_at(self.position, bytes)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Archive {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.size().checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
