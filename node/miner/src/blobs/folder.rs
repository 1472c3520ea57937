//! A folder of files that are named by FID.

use crate::state::lock;
use pir_dsn_types::Fid;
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

    /// Its files, with their sizes.
    pub fn list(&self) -> io::Result<Vec<(Fid, u64)>> {
        let mut files = Vec::new();
        for file in fs::read_dir(&self.path)? {
            let file = file?;
            if let Some(fid) = file.file_name().to_str().and_then(|name| name.parse().ok()) {
                files.push((fid, file.metadata()?.len()));
            }
        }
        Ok(files)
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
