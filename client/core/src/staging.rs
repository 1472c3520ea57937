//! Turning content into the exact bytes to store.

use crate::{envelope, link::FileKey};
use pir_dsn_types::{Entry, Fid};
use std::io::{self, Read, Seek, Write};

/// Hashes the plaintext, then writes the stored bytes to `out`. `None` if the second pass read
/// something else than the first, in which case `out` must never be sent: its key is another
/// plaintext's.
pub(crate) fn two_passes(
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
