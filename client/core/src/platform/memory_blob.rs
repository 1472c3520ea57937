//! A blob for a shell that has no better place than memory.

use super::Blob;
use std::io::{self, Read, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A [`Blob`] in memory.
#[derive(Debug, Default)]
pub struct MemoryBlob(Mutex<Vec<u8>>);

impl MemoryBlob {
    /// A copy of its bytes.
    pub fn to_vec(&self) -> Vec<u8> {
        self.bytes().clone()
    }

    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl From<Vec<u8>> for MemoryBlob {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Mutex::new(bytes))
    }
}

impl Blob for MemoryBlob {
    fn size(&self) -> io::Result<u64> {
        Ok(self.bytes().len() as u64)
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<usize> {
        let all = self.bytes();
        let mut cursor = io::Cursor::new(&all[..]);
        cursor.set_position(offset);
        cursor.read(bytes)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut all = self.bytes();
        let mut cursor = io::Cursor::new(&mut *all);
        cursor.set_position(offset);
        cursor.write_all(bytes)
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        self.bytes().truncate(usize::try_from(size).unwrap_or(usize::MAX));
        Ok(())
    }
}
