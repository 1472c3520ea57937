//! The names and links of the files that were put from a home.

use crate::link::FileKey;
use crate::{Error, Home, Link};
use codec::{DecodeAll, Encode};
use pir_dsn_types::{ChainId, Fid, StoreId};
use redb::{Database, ReadableTable, Table, TableDefinition};
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

const FORMAT: u32 = 1;
const META: TableDefinition<&str, u32> = TableDefinition::new("meta");

/// A SCALE-encoded [`Row`] → the file's key, if it has one.
const NAMES: TableDefinition<&[u8], Option<[u8; 32]>> = TableDefinition::new("names");

type Row = (ChainId, Vec<u8>, Fid, StoreId);
type Names<'a> = Table<'a, &'static [u8], Option<[u8; 32]>>;

/// A file that was put from this home.
pub(crate) struct Named {
    pub(crate) name: OsString,
    pub(crate) link: Link,
}

impl Home {
    pub(crate) fn remember(&self, chain: ChainId, files: &[Named]) -> Result<(), Error> {
        self.with_names(|names| {
            for Named { name, link } in files {
                for store in &link.stores {
                    let row = (chain, name.as_bytes(), link.fid, store).encode();
                    names.insert(&row[..], link.key.map(|key| key.0))?;
                }
            }
            Ok(())
        })
    }

    /// Drops these files from these stores, under all their names.
    pub(crate) fn forget(&self, chain: ChainId, files: &[(StoreId, Fid)]) -> Result<(), Error> {
        self.with_names(|names| {
            Ok(names.retain(|mut row, _| {
                Row::decode_all(&mut row).map_or(true, |(on, _, fid, store)| {
                    on != chain || !files.contains(&(store, fid))
                })
            })?)
        })
    }

    /// The files on `chain`, or only those called `name`, in the order of their names.
    pub(crate) fn recall(&self, chain: ChainId, name: Option<&OsStr>) -> Result<Vec<Named>, Error> {
        let prefix = name.map_or(chain.encode(), |name| (chain, name.as_bytes()).encode());
        let mut links = BTreeMap::<(Vec<u8>, Fid), Link>::new();
        self.with_names(|names| {
            for found in names.range(&prefix[..]..)? {
                let (row, key) = found?;
                if !row.value().starts_with(&prefix) {
                    break;
                }
                let (_, name, fid, store) = Row::decode_all(&mut row.value())
                    .map_err(|error| redb::Error::Corrupted(error.to_string()))?;
                let new = Link::new(Vec::new(), fid, key.value().map(FileKey));
                links.entry((name, fid)).or_insert(new).stores.push(store);
            }
            Ok(())
        })?;
        let named = |((name, _), link)| Named { name: OsString::from_vec(name), link };
        Ok(links.into_iter().map(named).collect())
    }

    /// Runs one transaction. The database is open only meanwhile, so other commands get their turn.
    fn with_names(
        &self,
        job: impl FnOnce(&mut Names<'_>) -> Result<(), redb::Error>,
    ) -> Result<(), Error> {
        let _turn = self.lock("names")?;
        let path = self.path().join("names.redb");
        let transact = || -> Result<u32, redb::Error> {
            let database = Database::create(&path)?;
            let transaction = database.begin_write()?;
            let found = transaction.open_table(META)?.insert("format", FORMAT)?.map(|v| v.value());
            let format = found.unwrap_or(FORMAT);
            if format == FORMAT {
                job(&mut transaction.open_table(NAMES)?)?;
                transaction.commit()?;
            }
            Ok(format)
        };
        match transact() {
            Ok(FORMAT) => Ok(()),
            Ok(found) => Err(Error::NewerFormat { path, found }),
            Err(error) => Err(Error::io("use", &path, std::io::Error::other(error))),
        }
    }
}
