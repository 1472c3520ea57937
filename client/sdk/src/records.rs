//! The home's databases, which several commands share.

use crate::{Error, Home};
use codec::DecodeAll;
use redb::{Database, TableDefinition, WriteTransaction};

const FORMAT: u32 = 1;
const META: TableDefinition<&str, u32> = TableDefinition::new("meta");

impl Home {
    /// Runs one durable transaction on `NAME.redb`. The database is open only meanwhile, so other
    /// commands get their turn.
    pub(crate) fn transact<T>(
        &self,
        name: &str,
        job: impl FnOnce(&WriteTransaction) -> Result<T, redb::Error>,
    ) -> Result<T, Error> {
        let _turn = self.lock(name)?;
        let path = self.path().join(name).with_extension("redb");
        let transact = || -> Result<Result<T, u32>, redb::Error> {
            crate::home::private(&path)?;
            let database = Database::create(&path)?;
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
}

pub(crate) fn decode<T: DecodeAll>(mut bytes: &[u8]) -> Result<T, redb::Error> {
    T::decode_all(&mut bytes).map_err(|error| redb::Error::Corrupted(error.to_string()))
}

/// Every key that starts with `prefix`, and no other, if keys are shorter than a kilobyte more.
pub(crate) fn bounds(prefix: &[u8]) -> (Vec<u8>, Vec<u8>) {
    (prefix.to_vec(), [prefix, &[u8::MAX; 1024]].concat())
}
