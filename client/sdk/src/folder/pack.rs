//! From a folder to its archive.

use super::{MARK, VERSION};
use crate::Error;
use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use tar::{Builder, EntryType, Header};
use walkdir::WalkDir;

/// Writes the archive of the folder at `path`, which is called `name` in it.
pub(crate) fn pack(path: &Path, name: &OsStr, out: impl Write) -> Result<(), Error> {
    let mut archive = Builder::new(out);
    walk(path, name, &mut archive, |archive, header, inside, path, before| {
        let file = File::open(path)?;
        archive.append_data(header, inside, (&file).take(before.len()))?;
        let after = file.metadata()?;
        Ok((after.len(), after.modified()?) == (before.len(), before.modified()?))
    })
}

/// The length of that archive. No file is read for it.
pub(crate) fn packed_len(path: &Path, name: &OsStr) -> Result<u64, Error> {
    let (mut headers, mut contents) = (Builder::new(Count(0)), 0);
    walk(path, name, &mut headers, |archive, header, inside, path, file| {
        File::open(path)?;
        contents += file.len().next_multiple_of(512);
        archive.append_data(header, inside, io::empty()).map(|()| true)
    })?;
    Ok(headers.get_ref().0 + contents)
}

/// `add_file` appends a regular file, and says whether it stayed the same meanwhile.
fn walk<Out: Write>(
    root: &Path,
    name: &OsStr,
    archive: &mut Builder<Out>,
    mut add_file: impl FnMut(
        &mut Builder<Out>,
        &mut Header,
        &Path,
        &Path,
        &Metadata,
    ) -> io::Result<bool>,
) -> Result<(), Error> {
    for found in WalkDir::new(root).sort_by_file_name() {
        let found = found.map_err(|error| {
            let path = error.path().unwrap_or(root).to_owned();
            Error::io("read", &path, error.into())
        })?;
        let (path, is_root) = (found.path(), found.depth() == 0);
        let inside = Path::new(name).join(path.strip_prefix(root).unwrap_or(path));
        let mut add = || {
            let metadata = if is_root { path.metadata() } else { path.symlink_metadata() }?;
            let mut header = header(&metadata)?;
            if is_root {
                header.set_username(&format!("{MARK}{VERSION}"))?;
            }
            match header.entry_type() {
                EntryType::Regular => {
                    return add_file(archive, &mut header, &inside, path, &metadata);
                }
                EntryType::Symlink => {
                    archive.append_link(&mut header, &inside, fs::read_link(path)?)
                }
                _ => archive.append_data(&mut header, &inside, io::empty()),
            }
            .map(|()| true)
        };
        if !add().map_err(|error| Error::io("read", path, error))? {
            return Err(Error::SourceChanged(path.into()));
        }
    }
    archive.finish().map_err(|error| Error::io("pack", root, error))
}

fn header(metadata: &Metadata) -> io::Result<Header> {
    let (kind, size) = match metadata.file_type() {
        kind if kind.is_dir() => (EntryType::Directory, 0),
        kind if kind.is_symlink() => (EntryType::Symlink, 0),
        kind if kind.is_file() => (EntryType::Regular, metadata.len()),
        _ => return Err(io::Error::other("a stored folder holds only files, folders and links")),
    };
    let is_executable = metadata.is_dir() || metadata.permissions().mode() & 0o100 != 0;
    let mut header = Header::new_gnu();
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_mode(if is_executable { 0o755 } else { 0o644 });
    header.set_uid(0);
    header.set_gid(0);
    Ok(header)
}

struct Count(u64);

impl Write for Count {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
