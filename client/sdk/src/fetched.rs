//! A verified file, and writing it out.

use crate::{Error, Report, folder, source::is_plain};
use pir_dsn_core::Retrieved;
use std::ffi::OsString;
use std::fs::{File, Permissions};
use std::io::{self, BufReader, Seek, Write};
use std::os::unix::{ffi::OsStringExt, fs::PermissionsExt};
use std::path::{Path, PathBuf};

/// A file whose stored bytes match its FID, waiting in a scratch file.
#[derive(Debug)]
pub struct Fetched(Retrieved);

/// Where to save a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Destination {
    /// At this path.
    File(PathBuf),
    /// In this folder, under the name that it was stored with, or else under its FID.
    Folder(PathBuf),
}

impl Destination {
    /// Finds out what can be known before a file is fetched about whether it can be saved.
    pub fn check(&self, replace: bool) -> Result<(), Error> {
        match self {
            Self::File(path) if is_device(path) => Ok(()),
            Self::File(path) if !replace && path.symlink_metadata().is_ok() => {
                Err(Error::Exists(path.clone()))
            }
            _ => tempfile::tempfile_in(self.folder())
                .map(drop)
                .map_err(|error| Error::io("write in", self.folder(), error)),
        }
    }

    fn folder(&self) -> &Path {
        match self {
            Self::Folder(folder) => folder,
            Self::File(path) => match path.parent() {
                Some(parent) if parent != Path::new("") => parent,
                _ => Path::new("."),
            },
        }
    }
}

impl Fetched {
    pub(crate) fn new(retrieved: Retrieved) -> Self {
        Self(retrieved)
    }

    /// What the retrieval cost and showed.
    pub fn report(&self) -> &Report {
        self.0.report()
    }

    /// Whether the bytes look encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.0.lacks_key()
    }

    /// The name that it was stored under. A public file has none, and one that is not a single
    /// ordinary part of a path is withheld, since the uploader chose it.
    pub fn name(&self) -> Option<OsString> {
        let mut name = self.heading()?;
        name.pop_if(|last| *last == b'/');
        is_plain(&name).then(|| OsString::from_vec(name))
    }

    /// Whether a folder was stored. Its content is then a tar archive.
    pub fn is_folder(&self) -> bool {
        self.heading().is_some_and(|name| name.ends_with(b"/"))
    }

    /// Writes the content, decrypted if the link had a key, to `out`. Blocks.
    pub fn write_to(&self, out: impl Write) -> Result<(), Error> {
        self.0.write_to(out, Path::new("the output"))
    }

    /// Saves the file or the folder, whole or not at all, and returns its path. Blocks.
    ///
    /// To `replace` a folder is to replace the files that both have. Others in it stay.
    pub fn save(&self, to: &Destination, replace: bool) -> Result<PathBuf, Error> {
        let path = match to {
            Destination::File(path) => path.clone(),
            Destination::Folder(folder) => {
                folder.join(self.name().unwrap_or_else(|| self.report().fid.to_string().into()))
            }
        };
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::AlreadyExists if path.symlink_metadata().is_ok() && !replace => {
                Error::Exists(path.clone())
            }
            _ => Error::io("write", &path, error),
        };
        if matches!(to, Destination::File(_)) && is_device(&path) {
            self.0.write_to(File::options().write(true).open(&path).map_err(failed)?, &path)?;
            return Ok(path);
        }

        let mut builder = tempfile::Builder::new();
        builder.prefix(".pir-dsn-").permissions(Permissions::from_mode(0o666));
        let mut file = builder.tempfile_in(to.folder()).map_err(failed)?;
        self.0.write_to(&file, &path)?;
        let mut place = || -> io::Result<()> {
            builder.permissions(Permissions::from_mode(0o777));
            let unpacked = builder.tempdir_in(to.folder())?;
            file.rewind()?;
            folder::unpack(BufReader::new(&file), unpacked.path())?;
            if !replace {
                std::fs::create_dir(&path)?;
                return std::fs::rename(&unpacked, &path);
            }
            folder::merge(unpacked.path(), &path)
        };
        if self.is_folder() {
            place().map_err(failed)?;
        } else {
            file.as_file().sync_all().map_err(failed)?;
            let kept = if replace { file.persist(&path) } else { file.persist_noclobber(&path) };
            kept.map_err(|kept| failed(kept.error))?;
        }
        Ok(path)
    }

    /// The stored name, which for a folder ends in a slash.
    fn heading(&self) -> Option<Vec<u8>> {
        match self.0.public_bytes() {
            Some(bytes) => folder::name(bytes).map(|name| [&name[..], b"/"].concat()),
            None => self.0.sealed_name(),
        }
    }
}

/// A pipe or a device is written to, never replaced.
fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}
