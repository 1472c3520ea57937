//! A verified file, and writing it out.

use super::Mode;
use super::plan::Plan;
use super::report::{Report, Tally};
use crate::envelope::{self, OpenError};
use crate::{Error, link::FileKey};
use pir_dsn_pir::Scheme;
use std::ffi::{OsStr, OsString};
use std::fs::{File, Permissions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt};
use std::path::{Path, PathBuf};

/// A file whose stored bytes match its FID, waiting in a scratch file.
#[derive(Debug)]
pub struct Fetched {
    report: Report,
    row: File,
    offset: u64,
    key: Option<FileKey>,
}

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
    pub(super) fn new(plan: &Plan, tally: &Tally, row: File, key: Option<FileKey>) -> Self {
        let wanted = &plan.wanted;
        let report = Report {
            fid: wanted.entry.fid,
            size: wanted.entry.size,
            store: wanted.store,
            version: wanted.version,
            mode: if wanted.scheme == Scheme::Single { Mode::Single } else { Mode::Multi },
            cover: wanted.layout.cover().0,
            hidden_among: wanted.hidden_among,
            sent_bytes: tally.sent,
            received_bytes: tally.received,
            faulty: tally.faulty.clone(),
            unattributed_fault: tally.unattributed,
        };
        Self { report, row, offset: wanted.place.offset, key }
    }

    /// What the retrieval cost and showed.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Whether the bytes look encrypted although the link had no key.
    pub fn lacks_key(&self) -> bool {
        self.key.is_none() && self.stored().is_ok_and(envelope::is_sealed)
    }

    /// Writes the content, decrypted if the link had a key, to `out`. Blocks.
    pub fn write_to(&self, out: impl Write) -> Result<(), Error> {
        self.copy(out, Path::new("the output")).map(drop)
    }

    /// Saves the content, whole or not at all, and returns its path. Blocks.
    pub fn save(&self, to: &Destination, replace: bool) -> Result<PathBuf, Error> {
        let failed = |path: &Path, error| Error::io("write", path, error);
        if let Destination::File(path) = to
            && is_device(path)
        {
            let device = File::options().write(true).open(path).map_err(|e| failed(path, e))?;
            return self.copy(device, path).map(|_| path.clone());
        }

        let mut builder = tempfile::Builder::new();
        builder.prefix(".pir-dsn-").permissions(Permissions::from_mode(0o666));
        let file = builder.tempfile_in(to.folder()).map_err(|e| failed(to.folder(), e))?;
        let name = self.copy(file.as_file(), to.folder())?;
        let path = match to {
            Destination::File(path) => path.clone(),
            Destination::Folder(folder) => {
                folder.join(plain_name(&name).unwrap_or_else(|| self.report.fid.to_string().into()))
            }
        };
        file.as_file().sync_all().map_err(|error| failed(&path, error))?;
        match if replace { file.persist(&path) } else { file.persist_noclobber(&path) } {
            Ok(_) => Ok(path),
            Err(kept) if kept.error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::Exists(path))
            }
            Err(kept) => Err(failed(&path, kept.error)),
        }
    }

    /// Returns the name inside the file; a public file has none.
    fn copy(&self, mut out: impl Write, place: &Path) -> Result<Vec<u8>, Error> {
        let mut copy = || -> Result<Vec<u8>, OpenError> {
            let name = match self.key {
                Some(key) => envelope::open(key, self.stored()?, &mut out)?,
                None => io::copy(&mut self.stored()?, &mut out).map(|_| Vec::new())?,
            };
            out.flush()?;
            Ok(name)
        };
        copy().map_err(|error| match error {
            OpenError::Io(error) => Error::io("write", place, error),
            other => Error::Undecryptable(other.to_string()),
        })
    }

    fn stored(&self) -> io::Result<impl Read> {
        let mut row = &self.row;
        row.seek(SeekFrom::Start(self.offset))?;
        Ok(row.take(self.report.size))
    }
}

/// A pipe or a device is written to, never replaced.
fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The uploader chose the name, so it is used only if it is one ordinary part of a path.
fn plain_name(name: &[u8]) -> Option<OsString> {
    let plain = !matches!(name, b"" | b"." | b"..")
        && name.len() <= 255
        && !name.iter().any(|byte| matches!(byte, b'/' | 0));
    plain.then(|| OsStr::from_bytes(name).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_inside_a_file_never_leads_out_of_the_folder() {
        for name in ["", ".", "..", "../x", "/etc/passwd", "a/b", "a\0b", &"x".repeat(256)] {
            assert_eq!(plain_name(name.as_bytes()), None, "{name:?}");
        }
        for name in [&b"-rf"[..], b"a\nb", b"caf\xe9", b"..x"] {
            assert_eq!(plain_name(name).unwrap().as_bytes(), name);
        }
    }
}
