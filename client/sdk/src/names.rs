//! The names and links that a home knows, so that it need not ask a node for them.

use crate::link::FileKey;
use crate::records::{bounds, decode};
use crate::{Error, Home, Link};
use codec::Encode;
use pir_dsn_chain::Account;
use pir_dsn_types::{BlockNumber, ChainId, Fid, StoreId};
use redb::{ReadableTable, Table, TableDefinition};
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

/// A SCALE-encoded [`Row`] → the file's key if it has one, and the block of the record.
const NAMES: TableDefinition<&[u8], Value> = TableDefinition::new("names");

type Row = (ChainId, Vec<u8>, Fid, StoreId, Account);
type Value = (Option<[u8; 32]>, BlockNumber);

/// A file, under one of its names.
pub(crate) struct Named {
    pub(crate) name: OsString,
    pub(crate) link: Link,
}

/// A home's names on one chain.
pub(crate) struct Names {
    pub(crate) home: Home,
    pub(crate) chain: ChainId,
}

impl Names {
    pub(crate) fn remember(
        &self,
        owner: Account,
        now: BlockNumber,
        files: &[Named],
    ) -> Result<(), Error> {
        self.with(|names| {
            for Named { name, link } in files {
                for store in &link.stores {
                    let row = (self.chain, name.as_bytes(), link.fid, store, owner).encode();
                    names.insert(&row[..], (link.key.map(|key| key.0), now))?;
                }
            }
            Ok(())
        })
    }

    /// Drops the names of the claims of `owner` that are `gone`, given the block of each record.
    pub(crate) fn forget(
        &self,
        owner: Account,
        gone: impl Fn((StoreId, Fid), BlockNumber) -> bool,
    ) -> Result<(), Error> {
        self.with(|names| {
            Ok(names.retain(|row, (_, recorded)| {
                !decode::<Row>(row).is_ok_and(|(chain, _, fid, store, of)| {
                    (chain, of) == (self.chain, owner) && gone((store, fid), recorded)
                })
            })?)
        })
    }

    /// All files, or only those called `name`, in the order of their names.
    pub(crate) fn recall(&self, name: Option<&OsStr>) -> Result<Vec<Named>, Error> {
        let prefix = name.map_or(self.chain.encode(), |it| (self.chain, it.as_bytes()).encode());
        let (first, last) = bounds(&prefix);
        let mut links = BTreeMap::<(Vec<u8>, Fid), Link>::new();
        self.with(|names| {
            for found in names.range(&first[..]..&last[..])? {
                let (row, value) = found?;
                let (_, name, fid, store, _): Row = decode(row.value())?;
                let new = Link::new(Vec::new(), fid, value.value().0.map(FileKey));
                let stores = &mut links.entry((name, fid)).or_insert(new).stores;
                if !stores.contains(&store) {
                    stores.push(store);
                }
            }
            Ok(())
        })?;
        let named = |((name, _), link)| Named { name: OsString::from_vec(name), link };
        Ok(links.into_iter().map(named).collect())
    }

    fn with(
        &self,
        job: impl FnOnce(&mut Table<'_, &'static [u8], Value>) -> Result<(), redb::Error>,
    ) -> Result<(), Error> {
        self.home.transact("names", |transaction| job(&mut transaction.open_table(NAMES)?))
    }
}
