//! What a user wants stored: a file, a folder or a pipe.

use crate::{Error, Home, folder::Archive};
use pir_dsn_core::{Content, MAX_NAME_LEN, ReadSeek};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Something to store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A file or a folder, which is stored under the last part of its path.
    Path(PathBuf),
    /// The same under another name.
    Named {
        /// Where it is; `-` is standard input.
        path: PathBuf,
        /// What it is to be called: up to 255 bytes, with no `/`.
        name: OsString,
    },
    /// Standard input, to its end, which is stored under the name `stdin`.
    Stdin,
}

/// A source whose size is known, and which can be read again and again.
struct Opened {
    source: Source,
    name: OsString,
    size: u64,
    kind: Kind,
}

enum Kind {
    File,
    Folder(Archive),
    /// All that came through a pipe.
    Spool(File),
}

impl Source {
    /// The path, or `-`.
    pub fn path(&self) -> &Path {
        match self {
            Self::Path(path) | Self::Named { path, .. } => path,
            Self::Stdin => Path::new("-"),
        }
    }

    /// Makes sure that it is there and has a usable name. It needs no network.
    pub fn check(&self) -> Result<(), Error> {
        if !self.is_stdin() {
            self.path().metadata().map_err(|error| self.unreadable(error))?;
        }
        self.name().map(drop)
    }

    /// A pipe is read now, but no further than one byte past `limit`.
    pub(crate) fn open(self, home: &Home, limit: u64) -> Result<Box<dyn Content>, Error> {
        let name = self.name()?;
        let (kind, size) = if !self.is_stdin() && self.path().is_dir() {
            let archive = Archive::list(self.path(), &name)?;
            let size = archive.size();
            (Kind::Folder(archive), size)
        } else {
            self.measure(home, limit)?
        };
        Ok(Box::new(Opened { source: self, name, size, kind }))
    }

    fn measure(&self, home: &Home, limit: u64) -> Result<(Kind, u64), Error> {
        let unreadable = |error| self.unreadable(error);
        let pipe: Box<dyn Read> = if self.is_stdin() {
            Box::new(io::stdin())
        } else {
            let mut file = File::open(self.path()).map_err(unreadable)?;
            let metadata = file.metadata().map_err(unreadable)?;
            // The kernel's own files claim to be empty, and only reading them tells.
            let mut start = Vec::new();
            (&mut file).take(1).read_to_end(&mut start).map_err(unreadable)?;
            if metadata.is_file() && metadata.len() >= start.len() as u64 {
                return Ok((Kind::File, metadata.len()));
            }
            Box::new(io::Cursor::new(start).chain(file))
        };
        let mut spool = home.scratch()?;
        let len = io::copy(&mut pipe.take(limit.saturating_add(1)), &mut spool);
        Ok((Kind::Spool(spool), len.map_err(unreadable)?))
    }

    fn name(&self) -> Result<OsString, Error> {
        let name = match self {
            Self::Path(path) => match path.file_name() {
                Some(name) => name.into(),
                None => {
                    let whole = path.canonicalize().map_err(|error| self.unreadable(error))?;
                    whole.file_name().unwrap_or_default().into()
                }
            },
            Self::Named { name, .. } => name.clone(),
            Self::Stdin => "stdin".into(),
        };
        if is_plain(name.as_bytes()) { Ok(name) } else { Err(Error::BadName(name)) }
    }

    fn is_stdin(&self) -> bool {
        !matches!(self, Self::Path(_)) && self.path() == "-"
    }

    fn unreadable(&self, error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::NotFound => Error::MissingSource(self.path().into()),
            _ => Error::io("read", self.path(), error),
        }
    }
}

impl Content for Opened {
    fn path(&self) -> &Path {
        self.source.path()
    }

    fn name(&self) -> &[u8] {
        self.name.as_bytes()
    }

    fn is_folder(&self) -> bool {
        matches!(self.kind, Kind::Folder(_))
    }

    fn size(&self) -> u64 {
        self.size
    }

    fn open(&self) -> Result<Box<dyn ReadSeek>, Error> {
        let unreadable = |error| self.source.unreadable(error);
        Ok(match &self.kind {
            Kind::File => Box::new(File::open(self.path()).map_err(unreadable)?),
            Kind::Spool(spool) => Box::new(spool.try_clone().map_err(unreadable)?),
            Kind::Folder(archive) => Box::new(archive.clone()),
        })
    }
}

/// Whether `name` is one ordinary part of a path.
pub(crate) fn is_plain(name: &[u8]) -> bool {
    !matches!(name, b"" | b"." | b"..")
        && name.len() <= MAX_NAME_LEN
        && !name.iter().any(|byte| matches!(byte, b'/' | 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_name_never_leads_out_of_its_folder() {
        for name in ["", ".", "..", "../x", "/etc/passwd", "a/b", "a\0b", &"x".repeat(256)] {
            assert!(!is_plain(name.as_bytes()), "{name:?}");
        }
        assert!([&b"-rf"[..], b"a\nb", b"caf\xe9", b"..x"].into_iter().all(is_plain));
    }

    #[test]
    fn a_source_is_measured_once_and_read_afresh_each_time() {
        let dir = tempfile::tempdir().unwrap();
        let (home, folder) = (Home::open(Some(dir.path().into())).unwrap(), dir.path().join("a"));
        std::fs::create_dir(&folder).unwrap();
        let read = |it: &dyn Content| {
            let mut bytes = Vec::new();
            it.open().unwrap().read_to_end(&mut bytes).unwrap();
            bytes
        };
        for path in [folder.join("b"), folder.clone()] {
            std::fs::write(folder.join("b"), "short").unwrap();
            let opened = Source::Path(path).open(&home, u64::MAX).unwrap();
            let before = read(&*opened);
            assert_eq!(before.len() as u64, opened.size());
            std::fs::write(folder.join("b"), "other").unwrap();
            assert_ne!(read(&*opened), before);
        }
    }
}
