//! Reading `tests/fixtures`, and moving what is there to a new chain.

use codec::{Decode, Encode};
use pir_dsn_tokens::Order;
use pir_dsn_types::ChainId;
use redb::{Database, Key, ReadableTable, TableDefinition, Value};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const MINER_META: TableDefinition<&str, &[u8]> = TableDefinition::new("meta");

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/1").join(name)
}

pub fn json(name: &str) -> serde_json::Value {
    serde_json::from_slice(&fs::read(path(name)).unwrap()).unwrap()
}

pub fn bytes(digits: &serde_json::Value) -> Vec<u8> {
    hex::decode(digits.as_str().unwrap()).unwrap()
}

/// Unpacks the miner's folder into `dir`, as one of `chain`.
pub fn miner(dir: &Path, chain: ChainId) {
    unpack("miner.tar.gz", dir);
    edit(&dir.join("records.redb"), MINER_META, |meta| {
        meta.insert("chain", &chain.encode()[..]).unwrap().unwrap();
    });
}

/// Unpacks the client's home into `dir`, as one of `chain`.
pub fn home(dir: &Path, chain: ChainId) {
    unpack("home.tar.gz", dir);
    move_rows::<(Option<[u8; 32]>, u32)>(&dir.join("names.redb"), "names", chain);
    move_rows::<()>(&dir.join("tokens.redb"), "tokens", chain);
    move_rows::<&[u8]>(&dir.join("tokens.redb"), "purchases", chain);

    let old = only_entry(&dir.join("catalogues"));
    edit_catalogue(&old, |bytes| bytes[1..33].copy_from_slice(&chain));
    fs::rename(&old, old.with_file_name(format!("{}-1", hex::encode(chain)))).unwrap();
}

/// The one purchase that the home at `dir` has begun.
pub fn order_under_way(dir: &Path) -> Order {
    let mut order = None;
    edit(&dir.join("tokens.redb"), TableDefinition::<&[u8], &[u8]>::new("purchases"), |table| {
        let (seed, count) = Decode::decode(&mut table.first().unwrap().unwrap().1.value()).unwrap();
        order = Some(Order::new(seed, count));
    });
    order.unwrap()
}

/// Changes a kept catalogue, and makes its checksum right again.
pub fn edit_catalogue(path: &Path, change: impl FnOnce(&mut [u8])) {
    let mut bytes = fs::read(path).unwrap();
    let (content, checksum) = bytes.split_last_chunk_mut().unwrap();
    change(content);
    *checksum = blake3::hash(content).into();
    fs::write(path, bytes).unwrap();
}

pub fn edit<K: Key, V: Value>(
    path: &Path,
    table: TableDefinition<K, V>,
    change: impl FnOnce(&mut redb::Table<K, V>),
) {
    let database = Database::open(path).unwrap();
    let transaction = database.begin_write().unwrap();
    change(&mut transaction.open_table(table).unwrap());
    transaction.commit().unwrap();
}

pub fn only_entry(dir: &Path) -> PathBuf {
    let entries = Vec::from_iter(dir.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    let [only] = entries.try_into().unwrap();
    only
}

/// The files get today's date, or an interrupted fetch would be swept away as stale.
pub fn unpack(name: &str, dir: &Path) {
    fs::create_dir_all(dir).unwrap();
    let status = Command::new("tar").arg("-xomzf").arg(path(name)).current_dir(dir).status();
    assert!(status.unwrap().success());
}

/// Every key of these tables starts with a chain's genesis hash.
fn move_rows<V: Value + 'static>(path: &Path, table: &str, chain: ChainId) {
    edit(path, TableDefinition::<&[u8], V>::new(table), |table| {
        let rows = Vec::from_iter(table.iter().unwrap().map(Result::unwrap).map(|(key, value)| {
            (key.value().to_vec(), V::as_bytes(&value.value()).as_ref().to_vec())
        }));
        assert!(!rows.is_empty());
        for (key, value) in rows {
            table.remove(&key[..]).unwrap();
            let key = [&chain, &key[chain.len()..]].concat();
            table.insert(&key[..], V::from_bytes(&value)).unwrap();
        }
    });
}
