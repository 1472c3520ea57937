//! What a miner must remember and cannot read back from the chain.
//!
//! Every write is durable before it returns, so a crash loses nothing that was acted on.

mod database;

use anyhow::{Context, bail, ensure};
use codec::{Decode, Encode};
use database::Database;
use pir_dsn_chain::Account;
use pir_dsn_types::{BlockNumber, ChainId, StoreId};
use redb::{ReadOnlyDatabase, ReadableDatabase, ReadableTable, TableDefinition};
use std::fs::{self, File, TryLockError};
use std::path::Path;

const FILE: &str = "records.redb";

/// The version of the whole folder, blobs included.
const FORMAT: u32 = 1;

/// SCALE values: `format`, `chain`, `account` and `mark`, which is the [`Checkpoint`].
const META: TableDefinition<&str, &[u8]> = TableDefinition::new("meta");

/// The replica's write-ahead log, in order.
const LOG: TableDefinition<u64, &[u8]> = TableDefinition::new("log");

/// The serials of the retrieval tokens that have been spent.
const SPENT: TableDefinition<[u8; 32], ()> = TableDefinition::new("spent");

pub struct Records {
    database: Database,
    /// The locked folder.
    _folder: File,
}

/// The latest finalized state that the miner has acted on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Checkpoint {
    /// Its block. A node that shows less is behind.
    pub height: BlockNumber,
    /// The store whose files are in the folder.
    pub store: Option<StoreId>,
    /// How many files it listed.
    pub files: u32,
}

impl Records {
    /// Whether a miner has run in this folder before.
    pub fn exist(dir: &Path) -> bool {
        dir.join(FILE).exists()
    }

    /// Opens the folder's records, and with them locks the folder. One that belongs to another
    /// chain or miner is refused, since its files would look unwanted and be erased.
    pub fn open(dir: &Path, chain: ChainId, account: Account) -> anyhow::Result<Self> {
        let folder = fs::create_dir_all(dir).and_then(|()| File::open(dir));
        let folder = folder.with_context(|| format!("cannot create {dir:?}"))?;
        match folder.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("another miner is running in {dir:?}"),
            locked => locked.with_context(|| format!("cannot lock {dir:?}"))?,
        }
        let path = dir.join(FILE);
        let records = Self { database: Database::at(&path), _folder: folder };
        let format = peek_format(&path).map_or_else(|| records.get_or_set("format", FORMAT), Ok);
        let format = format.with_context(|| format!("cannot open {path:?}"))?;
        ensure!(format == FORMAT, "{dir:?} is in format {format}, not {FORMAT}; upgrade the miner");
        ensure!(records.get_or_set("chain", chain)? == chain, "{dir:?} belongs to another chain");
        let owner = records.get_or_set("account", account)?;
        ensure!(owner == account, "{dir:?} belongs to miner {owner}, not {account}");
        Ok(records)
    }

    pub fn checkpoint(&self) -> anyhow::Result<Checkpoint> {
        self.get_or_set("mark", Checkpoint::default())
    }

    pub fn set_checkpoint(&self, checkpoint: Checkpoint) -> Result<(), redb::Error> {
        self.database.with(|database| {
            let transaction = database.begin_write()?;
            transaction.open_table(META)?.insert("mark", &checkpoint.encode()[..])?;
            Ok(transaction.commit()?)
        })
    }

    pub fn log(&self) -> Result<Vec<Vec<u8>>, redb::Error> {
        self.database.with(|database| match database.begin_read()?.open_table(LOG) {
            Err(redb::TableError::TableDoesNotExist(_)) => Ok(Vec::new()),
            log => log?.iter()?.map(|row| Ok(row?.1.value().to_vec())).collect(),
        })
    }

    /// Appends `record` or, with `reset`, replaces the whole log by it in one step.
    pub fn write_log(&self, record: &[u8], reset: bool) -> Result<(), redb::Error> {
        self.database.with(|database| {
            let transaction = database.begin_write()?;
            if reset {
                transaction.delete_table(LOG)?;
            }
            let mut log = transaction.open_table(LOG)?;
            let next = log.last()?.map_or(0, |(last, _)| last.value() + 1);
            log.insert(next, record)?;
            drop(log);
            Ok(transaction.commit()?)
        })
    }

    /// Spends all of these tokens or, if one is spent already or comes twice, none.
    pub fn spend(&self, serials: &[[u8; 32]]) -> Result<bool, redb::Error> {
        self.database.with(|database| {
            let transaction = database.begin_write()?;
            let mut spent = transaction.open_table(SPENT)?;
            for serial in serials {
                if spent.insert(serial, ())?.is_some() {
                    return Ok(false);
                }
            }
            drop(spent);
            transaction.commit()?;
            Ok(true)
        })
    }

    fn get_or_set<T: Encode + Decode>(&self, name: &str, initial: T) -> anyhow::Result<T> {
        let found = self.database.with(|database| {
            let transaction = database.begin_write()?;
            let mut meta = transaction.open_table(META)?;
            if let Some(found) = meta.get(name)? {
                return Ok(found.value().to_vec());
            }
            meta.insert(name, &initial.encode()[..])?;
            drop(meta);
            transaction.commit()?;
            Ok(initial.encode())
        })?;
        T::decode(&mut &found[..]).with_context(|| format!("bad record `{name}`"))
    }
}

/// Opening a database to write changes its file. `None` if it is new, or needs repair first.
fn peek_format(path: &Path) -> Option<u32> {
    let database = ReadOnlyDatabase::open(path).ok()?;
    let meta = database.begin_read().ok()?.open_table(META).ok()?;
    u32::decode(&mut meta.get("format").ok()??.value()).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(dir: &Path, chain: u8, account: u8) -> anyhow::Result<Records> {
        Records::open(dir, [chain; 32], [account; 32].into())
    }

    fn refusal(dir: &Path, chain: u8, account: u8) -> String {
        open(dir, chain, account).err().unwrap().to_string()
    }

    #[test]
    fn checkpoint_and_log_survive_a_restart() {
        let dir = tempfile::tempdir().unwrap();
        let records = open(dir.path(), 1, 1).unwrap();
        assert_eq!((records.checkpoint().unwrap().height, records.log().unwrap().len()), (0, 0));
        let checkpoint = Checkpoint { height: 7, store: Some(StoreId(2)), files: 3 };
        records.set_checkpoint(checkpoint).unwrap();
        for (record, reset) in [(b"a", false), (b"b", true), (b"c", false)] {
            records.write_log(record, reset).unwrap();
        }
        drop(records);

        let records = open(dir.path(), 1, 1).unwrap();
        assert_eq!(records.checkpoint().unwrap(), checkpoint);
        assert_eq!(records.log().unwrap(), [b"b", b"c"]);
    }

    #[test]
    fn a_token_is_spent_once_and_a_refused_payment_spends_none() {
        let dir = tempfile::tempdir().unwrap();
        // Each payment is made in a new run of the miner.
        let spend = |serials: &[u8]| {
            let serials = Vec::from_iter(serials.iter().map(|it| [*it; 32]));
            open(dir.path(), 1, 1).unwrap().spend(&serials).unwrap()
        };
        assert!(spend(&[1, 2]));
        assert!(!spend(&[2]) && !spend(&[3, 1]) && !spend(&[4, 4]));
        assert!(spend(&[3, 4]));
    }

    #[test]
    fn a_folder_serves_one_process_one_chain_and_one_miner() {
        let dir = tempfile::tempdir().unwrap();
        let running = open(dir.path(), 1, 1).unwrap();
        assert!(refusal(dir.path(), 1, 1).contains("another miner is running"));
        drop(running);
        assert!(refusal(dir.path(), 2, 1).contains("belongs to another chain"));
        assert!(refusal(dir.path(), 1, 2).contains("belongs to miner"));
        assert!(open(dir.path(), 1, 1).is_ok());
    }
}
