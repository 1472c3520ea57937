//! From an archive that anyone may have written to a folder.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::path::{Component, Path, PathBuf};
use tar::EntryType;

/// Fills the new, empty folder `target`, and writes nothing outside it.
///
/// Links are made last, when every folder exists, so no path ever leads through one. Nothing is
/// replaced, and no entry takes more room than it had in the archive.
pub(crate) fn unpack(archive: impl Read, target: &Path) -> io::Result<()> {
    let mut links = Vec::new();
    for entry in tar::Archive::new(archive).entries()? {
        let mut entry = entry?;
        let (inside, kind) = (inside(&entry.path()?)?, entry.header().entry_type());
        let path = target.join(&inside);
        if kind == EntryType::Directory {
            fs::create_dir_all(&path)?;
            continue;
        }
        fs::create_dir_all(target.join(inside.parent().ok_or_else(|| refused(&inside))?))?;
        match (kind, entry.link_name()?) {
            (EntryType::Symlink, Some(to)) => links.push((to.into_owned(), path)),
            (EntryType::Regular, _) => {
                let mode = if entry.header().mode()? & 0o100 == 0 { 0o666 } else { 0o777 };
                let mut file =
                    File::options().write(true).create_new(true).mode(mode).open(path)?;
                if io::copy(&mut entry, &mut file)? != entry.size() {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
            }
            _ => return Err(refused(&inside)),
        }
    }
    links.into_iter().try_for_each(|(to, path)| symlink(to, path))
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

/// An entry's path below the archive's top folder.
fn inside(path: &Path) -> io::Result<PathBuf> {
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
    is_plain.then(|| path.components().skip(1).collect()).ok_or_else(|| refused(path))
}

fn refused(path: &Path) -> io::Error {
    io::Error::other(format!("the folder's entry {path:?} is not safe to write"))
}
