//! Putting what has been fetched in its place, whole or not at all.

use crate::{Error, folder};
use std::fs::{self, File, Permissions};
use std::io::{self, BufReader, Seek};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// A pipe or a device is written to, never replaced.
pub(crate) fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

pub(crate) fn write_to_device(
    path: &Path,
    write: impl FnOnce(&File) -> Result<(), Error>,
) -> Result<(), Error> {
    write(&File::options().write(true).open(path).map_err(|it| Error::io("write", path, it))?)
}

/// Has `write` fill a new file with this `mode`, and then gives that its name.
pub(crate) fn save_new_file(
    path: &Path,
    mode: u32,
    replace: bool,
    write: impl FnOnce(&File) -> Result<(), Error>,
) -> Result<(), Error> {
    let failed = |error| explain(error, path, replace);
    let file = draft(mode).tempfile_in(folder_of(path)).map_err(failed)?;
    write(file.as_file())?;
    file.as_file().sync_all().map_err(failed)?;
    let kept = if replace { file.persist(path) } else { file.persist_noclobber(path) };
    kept.map(drop).map_err(|kept| failed(kept.error))
}

/// Unpacks the archive that `write` gives.
pub(crate) fn save_folder(
    path: &Path,
    replace: bool,
    write: impl FnOnce(&File) -> Result<(), Error>,
) -> Result<(), Error> {
    let failed = |error| explain(error, path, replace);
    let mut archive = draft(0o666).tempfile_in(folder_of(path)).map_err(failed)?;
    write(archive.as_file())?;
    let mut place = || -> io::Result<()> {
        let unpacked = draft(0o777).tempdir_in(folder_of(path))?;
        archive.rewind()?;
        folder::unpack(BufReader::new(&archive), unpacked.path())?;
        if !replace {
            fs::create_dir(path)?;
            return fs::rename(&unpacked, path);
        }
        folder::merge(unpacked.path(), path)
    };
    place().map_err(failed)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

fn draft(mode: u32) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".pir-dsn-").permissions(Permissions::from_mode(mode));
    builder
}

fn explain(error: io::Error, path: &Path, replace: bool) -> Error {
    match error.kind() {
        io::ErrorKind::AlreadyExists if path.symlink_metadata().is_ok() && !replace => {
            Error::Exists(path.into())
        }
        _ => Error::io("write", path, error),
    }
}
