//! Turning a user's file into the exact bytes to store.

use crate::link::FileKey;
use crate::{Error, Home, envelope};
use pir_dsn_types::{Entry, Fid};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Something to store.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A file, which is stored under the last part of its path.
    Path(PathBuf),
    /// Standard input, to its end, which is stored under the name `stdin`.
    Stdin,
}

/// The bytes to store, in a scratch file that no later change to the source can reach.
pub(crate) struct Staged {
    pub(crate) name: OsString,
    pub(crate) entry: Entry,
    pub(crate) key: Option<FileKey>,
    pub(crate) bytes: Arc<File>,
}

impl Source {
    /// The path, or `-`.
    pub fn path(&self) -> &Path {
        match self {
            Self::Path(path) => path,
            Self::Stdin => Path::new("-"),
        }
    }

    /// Makes sure that it can be read. Returns its length, or 0 if only reading it would tell.
    pub fn check(&self) -> Result<u64, Error> {
        let Self::Path(path) = self else { return Ok(0) };
        let metadata = path.metadata().map_err(|error| self.unreadable(error))?;
        if metadata.is_dir() {
            return Err(self.unreadable(io::ErrorKind::IsADirectory.into()));
        }
        if metadata.is_file() {
            File::open(path).map_err(|error| self.unreadable(error))?;
        }
        Ok(metadata.len())
    }

    /// How many bytes are stored for content of `len`.
    pub(crate) fn stored_len(&self, len: u64, encrypted: bool) -> u64 {
        let plaintext = self.preamble().len() as u64 + len;
        if encrypted { envelope::sealed_len(plaintext) } else { len }
    }

    /// Reads the source, and encrypts it if there is an `owner_secret`. A pipe is read no further
    /// than one byte past `limit`.
    pub(crate) fn stage(
        &self,
        home: &Home,
        owner_secret: Option<&[u8; 32]>,
        limit: u64,
    ) -> Result<Staged, Error> {
        let mut content = self.open(home, limit)?;
        let preamble = if owner_secret.is_some() { self.preamble() } else { Vec::new() };
        let mut bytes = home.scratch()?;
        let (entry, key) = two_passes(&preamble, &mut content, owner_secret, &mut bytes)
            .map_err(|error| self.unreadable(error))?
            .ok_or_else(|| Error::SourceChanged(self.path().into()))?;
        Ok(Staged { name: self.name(), entry, key, bytes: Arc::new(bytes) })
    }

    /// The content, as a file that can be read twice.
    fn open(&self, home: &Home, limit: u64) -> Result<File, Error> {
        let pipe: Box<dyn Read> = match self {
            Self::Stdin => Box::new(io::stdin()),
            Self::Path(path) => match File::open(path).map_err(|error| self.unreadable(error))? {
                file if path.is_file() => return Ok(file),
                pipe => Box::new(pipe),
            },
        };
        let mut copy = home.scratch()?;
        io::copy(&mut pipe.take(limit.saturating_add(1)), &mut copy)
            .map_err(|error| self.unreadable(error))?;
        Ok(copy)
    }

    fn name(&self) -> OsString {
        match self {
            Self::Path(path) => path.file_name().unwrap_or_default().into(),
            Self::Stdin => "stdin".into(),
        }
    }

    fn preamble(&self) -> Vec<u8> {
        envelope::preamble(self.name().as_bytes())
    }

    fn unreadable(&self, error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::NotFound => Error::MissingSource(self.path().into()),
            _ => Error::io("read", self.path(), error),
        }
    }
}

/// Hashes the plaintext, then writes the stored bytes to `out`. `None` if the second pass read
/// something else than the first, in which case `out` must never be sent: its key is another
/// plaintext's.
fn two_passes(
    preamble: &[u8],
    mut content: impl Read + Seek,
    owner_secret: Option<&[u8; 32]>,
    out: impl Write,
) -> io::Result<Option<(Entry, Option<FileKey>)>> {
    content.rewind()?;
    let first = blake3::Hasher::new().update_reader(preamble.chain(&mut content))?.finalize();
    let key = owner_secret.map(|secret| envelope::key(secret, &first));

    content.rewind()?;
    let mut plaintext = Hashing::new(preamble.chain(content));
    let mut out = Hashing::new(out);
    match key {
        Some(key) => envelope::seal(key, &mut plaintext, &mut out)?,
        None => drop(io::copy(&mut plaintext, &mut out)?),
    }
    let entry = Entry { fid: Fid(out.hasher.finalize().into()), size: out.hasher.count() };
    Ok((plaintext.hasher.finalize() == first).then_some((entry, key)))
}

/// Hashes the bytes that pass through it.
struct Hashing<T> {
    inner: T,
    hasher: blake3::Hasher,
}

impl<T> Hashing<T> {
    fn new(inner: T) -> Self {
        Self { inner, hasher: blake3::Hasher::new() }
    }
}

impl<T: Read> Read for Hashing<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer)?;
        self.hasher.update(&buffer[..len]);
        Ok(len)
    }
}

impl<T: Write> Write for Hashing<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::{Cursor, SeekFrom};

    /// A file that someone rewrites whenever it is rewound.
    struct Edited(Vec<&'static [u8]>, &'static [u8]);

    impl Read for Edited {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1.read(buffer)
        }
    }

    impl Seek for Edited {
        fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
            self.1 = self.0.remove(0);
            Ok(0)
        }
    }

    #[test]
    fn a_source_that_changes_between_the_passes_is_refused() {
        for secret in [None, Some(&[1; 32])] {
            for second in [&b"drift"[..], b"draft 2", b""] {
                let source = Edited(vec![b"draft", second], b"");
                assert_eq!(two_passes(b"", source, secret, io::sink()).unwrap(), None);
            }
        }
    }

    #[test]
    fn a_public_file_is_stored_as_it_is_under_its_blake3_hash() {
        let mut stored = Vec::new();
        let staged = two_passes(b"", Cursor::new(b"hello"), None, &mut stored).unwrap();
        let entry = Entry { fid: Fid(blake3::hash(b"hello").into()), size: 5 };
        assert_eq!((staged, &stored[..]), (Some((entry, None)), &b"hello"[..]));
    }

    #[test]
    fn a_rerun_gives_the_same_fid_and_another_name_another() {
        let stage = |name: &[u8]| {
            let preamble = envelope::preamble(name);
            two_passes(&preamble, Cursor::new(b"same"), Some(&[1; 32]), io::sink())
                .unwrap()
                .unwrap()
        };
        assert_eq!(stage(b"a"), stage(b"a"));
        assert_ne!(stage(b"a").0.fid, stage(b"b").0.fid);
    }
}
