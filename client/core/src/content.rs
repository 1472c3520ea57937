//! What a user wants stored, and the bytes that are stored for it.

use crate::link::FileKey;
use crate::staging::two_passes;
use crate::{Error, envelope};
use pir_dsn_types::Entry;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

/// Something to store, which can be read again and again.
pub trait Content: Send + Sync {
    /// What an error calls it.
    fn path(&self) -> &Path;

    /// What it is stored under: 1 to [`MAX_NAME_LEN`](crate::MAX_NAME_LEN) bytes, with no slash.
    fn name(&self) -> &[u8];

    /// Whether its bytes are the archive of a folder.
    fn is_folder(&self) -> bool;

    /// How many bytes it has. If it grows beyond that, it is not stored.
    fn size(&self) -> u64;

    /// Its bytes. This is called on the worker, and again for each piece that is sent.
    fn open(&self) -> Result<Box<dyn ReadSeek>, Error>;
}

/// Bytes that can be read twice.
pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// Content, with the way in which it is to be stored.
pub(crate) struct Outgoing {
    pub(crate) content: Box<dyn Content>,
    /// How many bytes will be stored.
    pub(crate) size: u64,
    /// What the file's key derives from. A public file has none.
    secret: Option<[u8; 32]>,
}

impl Outgoing {
    pub(crate) fn new(content: Box<dyn Content>, secret: Option<[u8; 32]>) -> Self {
        let mut outgoing = Self { size: content.size(), content, secret };
        if secret.is_some() {
            outgoing.size = envelope::sealed_len(outgoing.preamble().len() as u64 + outgoing.size);
        }
        outgoing
    }

    /// Writes the bytes to store, which are never more than [`Self::size`]. After an error, what
    /// has been written must not be sent.
    pub(crate) fn stage(&self, out: impl Write) -> Result<(Entry, Option<FileKey>), Error> {
        let path = self.content.path();
        two_passes(&self.preamble(), self.content.open()?, self.secret.as_ref(), out)
            .map_err(|error| self.unreadable(error))?
            .filter(|(entry, _)| entry.size <= self.size)
            .ok_or_else(|| Error::SourceChanged(path.into()))
    }

    /// A `part` of the bytes to store, from the content as it is now. It must not be sent unless
    /// it is what [`Self::stage`] has written there.
    pub(crate) fn read_part(
        &self,
        key: Option<FileKey>,
        part: Range<u64>,
    ) -> Result<Vec<u8>, Error> {
        let mut content = self.content.open()?;
        let preamble = self.preamble();
        let plaintext_from = |offset: u64| -> io::Result<_> {
            content.seek(SeekFrom::Start(offset.saturating_sub(preamble.len() as u64)))?;
            Ok(preamble[offset.min(preamble.len() as u64) as usize..].chain(content))
        };
        let read = match key {
            Some(key) => envelope::seal_part(key, part, plaintext_from),
            None => plaintext_from(part.start).and_then(|plaintext| {
                let mut bytes = Vec::with_capacity((part.end - part.start) as usize);
                plaintext.take(part.end - part.start).read_to_end(&mut bytes).map(|_| bytes)
            }),
        };
        read.map_err(|error| self.unreadable(error))
    }

    /// A folder's reader knows better which file is at fault.
    fn unreadable(&self, error: io::Error) -> Error {
        error.downcast().unwrap_or_else(|error| Error::io("read", self.content.path(), error))
    }

    fn preamble(&self) -> Vec<u8> {
        let slash: &[u8] = if self.content.is_folder() { b"/" } else { b"" };
        let name = [self.content.name(), slash].concat();
        self.secret.map_or(Vec::new(), |_| envelope::preamble(&name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It was five bytes long when it was measured.
    struct Log(&'static [u8]);

    impl Content for Log {
        fn path(&self) -> &Path {
            Path::new("log")
        }

        fn name(&self) -> &[u8] {
            b"log"
        }

        fn is_folder(&self) -> bool {
            false
        }

        fn size(&self) -> u64 {
            5
        }

        fn open(&self) -> Result<Box<dyn ReadSeek>, Error> {
            Ok(Box::new(io::Cursor::new(self.0)))
        }
    }

    #[test]
    fn content_that_grows_after_it_was_priced_is_refused() {
        for secret in [None, Some([1; 32])] {
            let same = Outgoing::new(Box::new(Log(b"short")), secret);
            assert_eq!(same.stage(io::sink()).unwrap().0.size, same.size);
            let grown = Outgoing::new(Box::new(Log(b"longer")), secret);
            assert!(matches!(grown.stage(io::sink()), Err(Error::SourceChanged(_))));
        }
    }
}
