//! From an archive that anyone may have written to a folder.

use super::{VERSION, version};
use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::path::{Component, Path, PathBuf};
use tar::{Archive, Entry, EntryType, Header};

/// Room for the longest path and link that a system takes. The `tar` crate would hold headers of
/// any length in memory.
const MAX_HEADERS_LEN: u64 = 16 * 1024;

/// Fills the new, empty folder `target`, and writes nothing outside it.
///
/// Links are made in a second pass, when every folder exists, so no path ever leads through one.
/// Nothing is replaced, and an entry makes one thing, in a folder that an earlier entry has made.
pub(crate) fn unpack(mut archive: impl Read + Seek, target: &Path) -> io::Result<()> {
    each_entry(&mut archive, |inside, entry| {
        let path = target.join(inside);
        match entry.header().entry_type() {
            EntryType::Directory => fs::create_dir(path),
            EntryType::Regular => write_file(entry, &path),
            EntryType::Symlink if path.parent().is_some_and(Path::is_dir) => Ok(()),
            _ => Err(refused(inside)),
        }
    })?;
    each_entry(&mut archive, |inside, entry| match entry.header().entry_type() {
        EntryType::Symlink => {
            symlink(entry.link_name()?.ok_or_else(|| refused(inside))?, target.join(inside))
        }
        _ => Ok(()),
    })
}

/// Moves `from` to `to`. Where both are folders, what is only in `to` stays. A link in `to` is
/// replaced, never followed.
pub(crate) fn merge(from: &Path, to: &Path) -> io::Result<()> {
    let is_folder = |path: &Path| path.symlink_metadata().map(|found| found.is_dir());
    match (is_folder(from)?, is_folder(to)) {
        (true, Ok(true)) => fs::read_dir(from)?
            .collect::<io::Result<Vec<_>>>()?
            .iter()
            .try_for_each(|child| merge(&child.path(), &to.join(child.file_name()))),
        (true, Ok(false)) => fs::remove_file(to).and_then(|()| fs::rename(from, to)),
        _ => fs::rename(from, to),
    }
}

/// Shows `visit` each entry after the first, with its path below the top folder.
pub(super) fn each_entry<R: Read + Seek>(
    mut inner: R,
    mut visit: impl FnMut(&Path, &mut Entry<'_, Rationed<'_, R>>) -> io::Result<()>,
) -> io::Result<()> {
    inner.rewind()?;
    let ration = &Cell::new(MAX_HEADERS_LEN);
    let mut archive = Archive::new(Rationed { inner, ration });
    let mut entries = archive.entries_with_seek()?;
    check_root(entries.next().ok_or(io::ErrorKind::UnexpectedEof)??.header())?;
    for entry in entries {
        let mut entry = entry?;
        ration.set(entry.size());
        visit(&inside(&entry.path()?)?, &mut entry)?;
        ration.set(MAX_HEADERS_LEN);
    }
    Ok(())
}

/// Checks that `content` starts as a folder in a version that this program knows.
pub(super) fn check_start(mut content: impl Read + Seek) -> io::Result<()> {
    content.rewind()?;
    let mut archive = Archive::new(content.take(MAX_HEADERS_LEN));
    check_root(archive.entries()?.next().ok_or(io::ErrorKind::UnexpectedEof)??.header())
}

fn check_root(root: &Header) -> io::Result<()> {
    match version(root) {
        Some(VERSION) => Ok(()),
        Some(other) => Err(io::Error::other(format!(
            "the folder is in version {other}, and this program knows {VERSION}; upgrade it"
        ))),
        None => Err(io::Error::other("what was stored as a folder is not one")),
    }
}

fn write_file(entry: &mut Entry<'_, impl Read>, path: &Path) -> io::Result<()> {
    let mode = if entry.header().mode()? & 0o100 == 0 { 0o666 } else { 0o777 };
    let mut file = File::options().write(true).create_new(true).mode(mode).open(path)?;
    let is_whole = io::copy(entry, &mut file)? == entry.size();
    is_whole.then_some(()).ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
}

/// An entry's path below the archive's top folder.
fn inside(path: &Path) -> io::Result<PathBuf> {
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
    is_plain.then(|| path.components().skip(1).collect()).ok_or_else(|| refused(path))
}

fn refused(path: &Path) -> io::Error {
    io::Error::other(format!("the folder's entry {path:?} is not safe to write"))
}

/// A reader that fails once it has given its ration of bytes.
pub(super) struct Rationed<'a, R> {
    inner: R,
    ration: &'a Cell<u64>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer)?;
        let left = self.ration.get().checked_sub(len as u64);
        self.ration.set(left.ok_or_else(|| io::Error::other("a path in the folder is too long"))?);
        Ok(len)
    }
}

impl<R: Seek> Seek for Rationed<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}
