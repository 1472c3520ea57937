//! Reading and writing a [`Blob`] in order.

use crate::platform::Blob;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

/// A place in a blob. Several can be in one blob without moving one another.
pub(crate) struct Cursor {
    blob: Arc<dyn Blob>,
    position: u64,
}

impl Cursor {
    pub(crate) fn new(blob: &Arc<dyn Blob>) -> Self {
        Self::at(blob, 0)
    }

    pub(crate) fn at(blob: &Arc<dyn Blob>, position: u64) -> Self {
        Self { blob: blob.clone(), position }
    }
}

impl Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.blob.read_at(self.position, bytes)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Write for Cursor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.blob.write_at(self.position, bytes)?;
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.blob.size()?.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// A hasher that has taken in the next `len` bytes, or as many as there are.
pub(crate) fn hash_next(bytes: impl Read, len: u64) -> io::Result<blake3::Hasher> {
    let mut hasher = blake3::Hasher::new();
    hasher.update_reader(bytes.take(len))?;
    Ok(hasher)
}
