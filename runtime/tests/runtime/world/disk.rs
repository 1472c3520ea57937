use pir_dsn_types::possession::{Files, TreeWriter};
use pir_dsn_types::{Entry, Fid};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Write};

/// Files, each with its hash tree.
#[derive(Default)]
pub struct Disk(RefCell<HashMap<Fid, [Vec<u8>; 2]>>);

impl Disk {
    /// Makes the one file of this size.
    pub fn file(&self, size: u64) -> Entry {
        let mut bytes = vec![0; size as usize];
        ChaCha8Rng::seed_from_u64(size).fill_bytes(&mut bytes);
        let mut writer = TreeWriter::new(Vec::new());
        writer.write_all(&bytes).unwrap();
        let (fid, tree) = writer.finish().unwrap();
        self.0.borrow_mut().insert(fid, [bytes, tree]);
        Entry { fid, size }
    }

    pub fn holds(&self, entry: &Entry) -> bool {
        self.0.borrow().get(&entry.fid).is_some_and(|[bytes, _]| bytes.len() as u64 == entry.size)
    }

    fn copy(&self, fid: Fid, part: usize, offset: u64, to: &mut [u8]) -> io::Result<()> {
        let files = self.0.borrow();
        let from = &files.get(&fid).ok_or(io::ErrorKind::NotFound)?[part];
        to.copy_from_slice(&from[offset as usize..][..to.len()]);
        Ok(())
    }
}

impl Files for Disk {
    fn read(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.copy(fid, 0, offset, bytes)
    }

    fn read_tree(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.copy(fid, 1, offset, bytes)
    }
}
