//! The home's databases, which several commands share.

use crate::{Error, Home};
use codec::DecodeAll;
use redb::{Database, ReadOnlyDatabase, ReadableDatabase, ReadableTable};
use redb::{TableDefinition, WriteTransaction};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

const FORMAT: u32 = 1;
const META: TableDefinition<&str, u32> = TableDefinition::new("meta");

impl Home {
    /// Runs one durable transaction on `NAME.redb`. The database is open only meanwhile, so other
    /// commands get their turn.
    pub(super) fn transact<T>(
        &self,
        name: &str,
        job: impl FnOnce(&WriteTransaction) -> Result<T, redb::Error>,
    ) -> Result<T, Error> {
        let _turn = self.lock(name)?;
        let path = self.database_path(name);
        let transact = || -> Result<Result<T, u32>, redb::Error> {
            if let Some(other) = peek_format(&path).filter(|found| *found != FORMAT) {
                return Ok(Err(other));
            }
            if !path.try_exists()? {
                self.create_database(&path)?;
            }
            let database = Database::open(&path)?;
            let transaction = database.begin_write()?;
            let found = transaction.open_table(META)?.insert("format", FORMAT)?.map(|v| v.value());
            if let Some(other) = found.filter(|found| *found != FORMAT) {
                return Ok(Err(other));
            }
            let done = job(&transaction)?;
            transaction.commit()?;
            Ok(Ok(done))
        };
        transact()
            .map_err(|error| Error::io("use", &path, std::io::Error::other(error)))?
            .map_err(|found| Error::NewerFormat { path, found })
    }

    pub(super) fn database_path(&self, name: &str) -> PathBuf {
        self.path().join(name).with_extension("redb")
    }

    /// It gets its name once it is whole. `redb` cannot open one that a crash cut short.
    fn create_database(&self, path: &Path) -> Result<(), redb::Error> {
        let draft = path.with_extension("new");
        crate::home::private_file(&draft)?.set_len(0)?;
        drop(Database::create(&draft)?);
        fs::rename(draft, path)?;
        Ok(File::open(self.path())?.sync_all()?)
    }
}

/// Opening a database to write changes its file. `None` if it is new, or needs repair first.
fn peek_format(path: &Path) -> Option<u32> {
    let database = ReadOnlyDatabase::open(path).ok()?;
    let meta = database.begin_read().ok()?.open_table(META).ok()?;
    Some(meta.get("format").ok()??.value())
}

pub(super) fn decode<T: DecodeAll>(mut bytes: &[u8]) -> Result<T, redb::Error> {
    T::decode_all(&mut bytes).map_err(|error| redb::Error::Corrupted(error.to_string()))
}

/// Every key that starts with `prefix`, and no other, if keys are shorter than a kilobyte more.
pub(super) fn bounds(prefix: &[u8]) -> (Vec<u8>, Vec<u8>) {
    (prefix.to_vec(), [prefix, &[u8::MAX; 1024]].concat())
}
