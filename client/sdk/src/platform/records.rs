//! The home's names and tokens, in `names.redb` and `tokens.redb`.

use super::database::{bounds, decode};
use crate::{Account, Error, Home};
use codec::Encode;
use pir_dsn_core::Purse;
use pir_dsn_core::platform::{NameRecord, Records};
use pir_dsn_types::{BlockNumber, ChainId, Fid, StoreId, tokens::TokenKey};
use redb::{ReadableTable, TableDefinition, WriteTransaction};

/// A SCALE-encoded [`NameRow`] → the file's key if it has one, and the block of the record.
const NAMES: TableDefinition<&[u8], NameValue> = TableDefinition::new("names");

type NameRow = (ChainId, Vec<u8>, Fid, StoreId, Account);
type NameValue = (Option<[u8; 32]>, BlockNumber);

/// A chain → the version of its [`Purse`], and the purse's SCALE encoding.
const PURSES: TableDefinition<ChainId, (u32, &[u8])> = TableDefinition::new("purses");
const PURSE_VERSION: u32 = 2;

/// Version 1 of a purse, which is emptied into the present one wherever it is found. So a home can
/// be shared with release 1, and no token is ever in both.
///
/// SCALE of (chain, token key, token) → nothing, and of (chain, token key, buyer) → a purchase.
const OLD_TOKENS: TableDefinition<&[u8], ()> = TableDefinition::new("tokens");
const OLD_PURCHASES: TableDefinition<&[u8], &[u8]> = TableDefinition::new("purchases");

pub(super) struct HomeRecords(pub(super) Home);

impl Records for HomeRecords {
    fn lock(&self, name: &str) -> Result<Box<dyn Send + Sync>, Error> {
        Ok(Box::new(self.0.lock(name)?))
    }

    fn update_purse(
        &self,
        chain: ChainId,
        change: &mut dyn FnMut(&mut Purse),
    ) -> Result<(), Error> {
        let updated = self.0.transact("tokens", |transaction| {
            let mut purses = transaction.open_table(PURSES)?;
            let before = match purses.get(chain)?.as_ref().map(|found| found.value()) {
                None => Purse::default(),
                Some((PURSE_VERSION, encoded)) => decode(encoded)?,
                Some((other, _)) => return Ok(Err(other)),
            };
            let mut purse = before.clone();
            take_in_old_purse(transaction, chain, &mut purse)?;
            change(&mut purse);
            if purse != before {
                purses.insert(chain, (PURSE_VERSION, &purse.encode()[..]))?;
            }
            Ok(Ok(()))
        })?;
        updated.map_err(|found| Error::NewerFormat { path: self.0.database_path("tokens"), found })
    }

    fn add_names(&self, chain: ChainId, names: &[NameRecord]) -> Result<(), Error> {
        self.0.transact("names", |transaction| {
            let mut table = transaction.open_table(NAMES)?;
            for NameRecord { name, fid, store, owner, key, recorded } in names {
                table.insert(&(chain, name, fid, store, owner).encode()[..], (*key, *recorded))?;
            }
            Ok(())
        })
    }

    fn remove_names(
        &self,
        chain: ChainId,
        is_gone: &dyn Fn(&NameRecord) -> bool,
    ) -> Result<(), Error> {
        let (first, last) = bounds(&chain);
        self.0.transact("names", |transaction| {
            let stays = |row: &[u8], value| !name_record(row, value).is_ok_and(|it| is_gone(&it));
            Ok(transaction.open_table(NAMES)?.retain_in(&first[..]..&last[..], stays)?)
        })
    }

    fn names(&self, chain: ChainId, name: Option<&[u8]>) -> Result<Vec<NameRecord>, Error> {
        let (first, last) = bounds(&name.map_or(chain.encode(), |name| (chain, name).encode()));
        self.0.transact("names", |transaction| {
            let mut names = Vec::new();
            for found in transaction.open_table(NAMES)?.range(&first[..]..&last[..])? {
                let (row, value) = found?;
                names.push(name_record(row.value(), value.value())?);
            }
            Ok(names)
        })
    }
}

fn name_record(row: &[u8], (key, recorded): NameValue) -> Result<NameRecord, redb::Error> {
    let (_, name, fid, store, owner): NameRow = decode(row)?;
    Ok(NameRecord { name, fid, store, owner, key, recorded })
}

fn take_in_old_purse(
    transaction: &WriteTransaction,
    chain: ChainId,
    purse: &mut Purse,
) -> Result<(), redb::Error> {
    let (first, last) = bounds(&chain);
    let rows = || &first[..]..&last[..];
    for found in transaction.open_table(OLD_TOKENS)?.extract_if(rows(), |_, _| true)? {
        let (_, key, token): (ChainId, TokenKey, _) = decode(found?.0.value())?;
        purse.add_old_token(key, token);
    }
    for found in transaction.open_table(OLD_PURCHASES)?.extract_if(rows(), |_, _| true)? {
        let (row, purchase) = found?;
        let (_, key, buyer): (ChainId, TokenKey, Account) = decode(row.value())?;
        let added = purse.add_old_purchase(key, buyer, purchase.value());
        added.map_err(|error| redb::Error::Corrupted(error.to_string()))?;
    }
    Ok(())
}
