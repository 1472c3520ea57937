//! Random files of one size, as sources in memory and on disk.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::FileExt,
    path::PathBuf,
};

use pir_dsn_pir::{Layout, Scheme, Source, choose_cover};
use rand::{RngCore, SeedableRng, rngs::StdRng};
use rayon::prelude::*;
use tempfile::TempDir;

use crate::Result;

pub fn random_files(count: usize, size: usize) -> Vec<Vec<u8>> {
    let file = |index| {
        let mut bytes = vec![0; size];
        StdRng::seed_from_u64(index as u64).fill_bytes(&mut bytes);
        bytes
    };
    (0..count).into_par_iter().map(file).collect()
}

/// One or more files of one size, lent to a scan without a copy.
#[derive(Clone, Copy)]
pub struct Memory<'a>(pub &'a [Vec<u8>]);

impl Memory<'_> {
    pub fn file_bytes(self) -> usize {
        self.0[0].len()
    }

    pub fn bytes(self) -> usize {
        self.0.len() * self.file_bytes()
    }

    pub fn sizes(self) -> Vec<u64> {
        vec![self.file_bytes() as u64; self.0.len()]
    }

    /// The layout that a client chooses by default.
    pub fn layout(self, scheme: Scheme) -> Result<Layout> {
        let sizes = self.sizes();
        let cover = choose_cover(&sizes, scheme, None).cover;
        Ok(Layout::new(sizes, cover)?)
    }

    /// What a retrieval of this row must give.
    pub fn row(self, layout: &Layout, row: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        layout.row(row).for_each(|extent| bytes.extend_from_slice(&self.0[extent.file]));
        bytes.resize(layout.width() as usize, 0);
        bytes
    }
}

impl Source for Memory<'_> {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        Ok(&self.0[file][offset as usize..][..scratch.len()])
    }
}

/// Files in a temporary directory. They were just written, so they are in the page cache.
pub struct Directory {
    _root: TempDir,
    paths: Vec<PathBuf>,
}

impl Directory {
    pub fn new(store: Memory) -> Result<Self> {
        let root = tempfile::tempdir()?;
        let paths: Vec<_> = (0..store.0.len()).map(|i| root.path().join(i.to_string())).collect();
        for (path, bytes) in paths.iter().zip(store.0) {
            fs::write(path, bytes)?;
        }
        // Writing back later would take processor time from the scans.
        paths.iter().try_for_each(|path| File::open(path)?.sync_data())?;
        Ok(Self { _root: root, paths })
    }
}

/// Opens the file for each read, as a miner with more files than descriptors has to.
impl Source for &Directory {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        File::open(&self.paths[file])?.read_exact_at(scratch, offset)?;
        Ok(scratch)
    }
}
