//! A verified file, and writing it out.

use crate::save::{folder_of, is_device, save_folder, save_new_file, write_to_device};
use crate::{Error, Report, folder, source::is_plain};
use pir_dsn_core::Retrieved;
use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::os::unix::ffi::OsStringExt;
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
            Self::File(path) => folder_of(path),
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
        plain_name(&self.heading()?)
    }

    /// Whether a folder was stored. Its content is then a tar archive.
    pub fn is_folder(&self) -> bool {
        self.heading().is_some_and(|name| name.ends_with(b"/"))
    }

    /// Writes the content, decrypted if the link had a key, to `out`. Blocks.
    pub fn write_to(&self, out: impl Write) -> Result<(), Error> {
        self.0.write_to(out, Path::new("the output"))
    }

    /// Where [`save`](Self::save) puts it.
    pub fn path_in(&self, to: &Destination) -> PathBuf {
        match to {
            Destination::File(path) => path.clone(),
            Destination::Folder(folder) => {
                folder.join(self.name().unwrap_or_else(|| self.report().fid.to_string().into()))
            }
        }
    }

    /// Saves the file or the folder, whole or not at all, and returns its path. Blocks.
    ///
    /// To `replace` a folder is to replace the files that both have. Others in it stay.
    pub fn save(&self, to: &Destination, replace: bool) -> Result<PathBuf, Error> {
        let path = self.path_in(to);
        let write = |file: &File| self.0.write_to(file, &path);
        if matches!(to, Destination::File(_)) && is_device(&path) {
            write_to_device(&path, write)?;
        } else if self.is_folder() {
            save_folder(&path, replace, write)?;
        } else {
            save_new_file(&path, 0o666, replace, write)?;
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

/// A stored name without a folder's slash, if it is one ordinary part of a path.
pub(crate) fn plain_name(stored: &[u8]) -> Option<OsString> {
    let name = stored.strip_suffix(b"/").unwrap_or(stored);
    is_plain(name).then(|| OsString::from_vec(name.into()))
}
