//! A folder of files that are named by FID.

use crate::lock::lock;
use pir_dsn_types::{Entry, Fid};
use std::fs::{self, File};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::{io, path::PathBuf};

pub struct Folder {
    path: PathBuf,
    /// How many syncs have been asked for, and how many of those are done.
    asked: AtomicU64,
    synced: Mutex<u64>,
}

impl Folder {
    pub fn open(path: PathBuf) -> io::Result<Self> {
        fs::create_dir_all(&path)?;
        Ok(Self { path, asked: AtomicU64::new(0), synced: Mutex::new(0) })
    }

    pub fn path(&self, fid: Fid) -> PathBuf {
        self.path.join(fid.to_string())
    }

    /// Its files, in no order.
    pub fn list(&self) -> io::Result<impl Iterator<Item = io::Result<Entry>>> {
        let entry = |file: io::Result<fs::DirEntry>| -> io::Result<Option<Entry>> {
            let file = file?;
            let fid: Option<Fid> = file.file_name().to_str().and_then(|name| name.parse().ok());
            fid.map(|fid| Ok(Entry { fid, size: file.metadata()?.len() })).transpose()
        };
        Ok(fs::read_dir(&self.path)?.map(entry).filter_map(Result::transpose))
    }

    pub fn remove(&self, fid: Fid) -> io::Result<()> {
        match fs::remove_file(self.path(fid)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed,
        }
    }

    /// Makes the names in it durable. All who ask during one sync share the next.
    pub fn sync(&self) -> io::Result<()> {
        let turn = self.asked.fetch_add(1, SeqCst);
        let mut synced = lock(&self.synced);
        if *synced <= turn {
            let asked = self.asked.load(SeqCst);
            File::open(&self.path)?.sync_all()?;
            *synced = asked;
        }
        Ok(())
    }
}
