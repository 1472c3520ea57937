//! The files that a simulated miner scans, whole or in pieces.

use pir_dsn_pir::pieces::{Pieces, Stride, Trees};
use pir_dsn_pir::{Cover, Layout, Source};
use pir_dsn_types::possession::TreeWriter;
use std::io::{self, Read, Write};
use std::sync::{Arc, OnceLock};

pub struct Disk {
    files: Files,
    pieces: Option<Pieces>,
}

struct Files(Vec<File>);

pub struct File {
    pub size: u64,
    pub bytes: Arc<[u8]>,
    /// Whether its first byte is changed.
    pub is_spoiled: bool,
    pub tree: OnceLock<Vec<u8>>,
}

impl Disk {
    pub fn new(files: Vec<File>, stride: Option<u64>) -> Self {
        let files = Files(files);
        let cut = |stride| Pieces::new(files.sizes(), Stride::new(stride).unwrap()).unwrap();
        Self { pieces: stride.map(cut), files }
    }

    pub fn layout(&self, cover: u64) -> Layout {
        let sizes = self.pieces.as_ref().map_or_else(|| self.files.sizes(), Pieces::sizes);
        Layout::new(sizes, Cover(cover)).unwrap()
    }

    pub fn paid_bytes(&self, layout: &Layout) -> u64 {
        self.pieces.as_ref().map_or(layout.bytes(), Pieces::file_bytes)
    }
}

impl Files {
    fn sizes(&self) -> Vec<u64> {
        self.0.iter().map(|file| file.size).collect()
    }
}

impl Source for Disk {
    fn read<'a>(&'a self, item: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        match &self.pieces {
            Some(pieces) => pieces.read(&self.files, item, offset, scratch),
            None => self.files.read(item, offset, scratch),
        }
    }
}

impl Source for Files {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        (&self.0[file].bytes[offset as usize..]).read_exact(scratch)?;
        scratch[0] ^= u8::from(self.0[file].is_spoiled && offset == 0);
        Ok(scratch)
    }
}

impl Trees for Files {
    fn read_tree(&self, file: usize, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let tree = self.0[file].tree.get_or_init(|| {
            let mut tree = TreeWriter::new(Vec::new());
            tree.write_all(&self.0[file].bytes).unwrap();
            tree.finish().unwrap().1
        });
        (&tree[offset as usize..]).read_exact(bytes)
    }
}
