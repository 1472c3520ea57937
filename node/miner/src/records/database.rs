//! The database under the records, which goes on working when others have filled the disk.

use crate::{blobs::free_bytes, lock::lock};
use rustix::fs::{FallocateFlags, fallocate};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

const CACHE_BYTES: usize = 8 << 20;

/// Disk space that is set aside, and given up when a write fails.
const RESERVE_LEN: u64 = 8 << 20;

pub struct Database {
    path: PathBuf,
    reserve: PathBuf,
    /// None after a failure, since `redb` must then be opened again.
    open: Mutex<Option<redb::Database>>,
}

impl Database {
    /// Touches nothing yet.
    pub fn at(path: &Path) -> Self {
        Self { path: path.into(), reserve: path.with_file_name("ballast"), open: Mutex::default() }
    }

    /// Runs `job`, and again if giving up the reserve may help it.
    pub fn with<T>(
        &self,
        job: impl Fn(&redb::Database) -> Result<T, redb::Error>,
    ) -> Result<T, redb::Error> {
        let mut open = lock(&self.open);
        let mut attempt = || {
            let database = open.take().map_or_else(|| self.open(), Ok)?;
            let done = job(&database)?;
            *open = Some(database);
            Ok(done)
        };
        match attempt() {
            Ok(done) => {
                self.set_space_aside();
                Ok(done)
            }
            Err(error @ (redb::Error::Io(_) | redb::Error::PreviousIo))
                if fs::remove_file(&self.reserve).is_ok() =>
            {
                tracing::error!(%error, "cannot write the records; using the space set aside");
                attempt()
            }
            failed => failed,
        }
    }

    /// A new database gets its name once it is whole. `redb` cannot open one that a crash cut short.
    fn open(&self) -> Result<redb::Database, redb::Error> {
        if !self.path.try_exists()? {
            let draft = self.path.with_extension("new");
            File::create(&draft)?;
            drop(redb::Database::create(&draft)?);
            fs::rename(draft, &self.path)?;
            File::open(self.path.with_file_name("."))?.sync_all()?;
        }
        Ok(redb::Database::builder().set_cache_size(CACHE_BYTES).open(&self.path)?)
    }

    fn set_space_aside(&self) {
        let is_there = self.reserve.metadata().is_ok_and(|found| found.len() == RESERVE_LEN);
        if !is_there && free_bytes(&self.path) > 4 * RESERVE_LEN {
            // Not every file system can do this.
            let _best_effort = File::create(&self.reserve)
                .map(|file| fallocate(file, FallocateFlags::empty(), 0, RESERVE_LEN));
        }
    }
}
