//! Keeping things between runs. These methods may block, so they are called on the worker.
//!
//! All that is kept tells something of what the user wants, names included. No other user of the
//! machine may be able to read or list it.

use crate::{Error, Purse};
use pir_dsn_chain_types::Account;
use pir_dsn_types::{BlockNumber, ChainId, Fid, StoreId};
use std::{fmt::Debug, io, panic::RefUnwindSafe, path::Path, sync::Arc};

/// Bytes that can be read and written at any place.
pub trait Blob: Debug + Send + Sync + RefUnwindSafe {
    /// How many there are.
    fn size(&self) -> io::Result<u64>;

    /// Reads from `offset` on, and says how many bytes came. At the end that is none.
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<usize>;

    /// Writes all of `bytes` at `offset`.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// Drops all but the first `size` bytes.
    fn truncate(&self, size: u64) -> io::Result<()>;
}

/// Large things. Any of them may be lost or damaged, since each is checked before it is used.
pub trait Files: Send + Sync {
    /// What an error calls this place.
    fn path(&self) -> &Path;

    /// How many more bytes fit, if that is known.
    fn free_space(&self) -> Option<u64>;

    /// An empty blob that is gone once it is dropped.
    fn scratch(&self) -> io::Result<Arc<dyn Blob>>;

    /// The copy of a catalogue called `name`. It stays as it is while it is open.
    fn open_catalogue(&self, name: &str) -> io::Result<Option<Arc<dyn Blob>>>;

    /// An empty blob that can become that copy.
    fn draft_catalogue(&self, name: &str) -> io::Result<Box<dyn Draft>>;

    /// Removes that copy, if there is one.
    fn remove_catalogue(&self, name: &str) -> io::Result<()>;

    /// The interrupted fetch called `name`, or a new one. It fails while another command has it.
    fn claim_partial_fetch(&self, name: &str) -> io::Result<Box<dyn PartialFetch>>;

    /// How many bytes that fetch has left.
    fn partial_fetch_size(&self, name: &str) -> u64;
}

/// A blob that is gone once it is dropped, unless it is kept.
pub trait Draft: Send + Sync {
    /// Its bytes.
    fn blob(&self) -> Arc<dyn Blob>;

    /// Gives it its name in one step, in place of any blob that had it.
    fn keep(self: Box<Self>) -> io::Result<()>;
}

/// What a fetch keeps so that it can go on after an interruption.
pub trait PartialFetch: Send + Sync {
    /// Says which queries were sent, and how far each answer has come.
    fn record(&self) -> Arc<dyn Blob>;

    /// The answer of the member in `seat`.
    fn answer(&self, seat: usize) -> io::Result<Arc<dyn Blob>>;

    /// Leaves nothing for a later run. Open blobs stay readable.
    fn discard(&self);
}

/// Small things, which several commands share. Each change is atomic, and durable when it returns.
pub trait Records: Send + Sync {
    /// Waits for the lock called `name`, which is held until the result is dropped.
    fn lock(&self, name: &str) -> Result<Box<dyn Send + Sync>, Error>;

    /// Calls `change` once with the purse for `chain`, and keeps what it leaves.
    fn update_purse(&self, chain: ChainId, change: &mut dyn FnMut(&mut Purse))
    -> Result<(), Error>;

    /// Adds `names`. Each replaces any record with the same name, FID, store and owner.
    fn add_names(&self, chain: ChainId, names: &[NameRecord]) -> Result<(), Error>;

    /// Removes the records for which `is_gone` holds.
    fn remove_names(
        &self,
        chain: ChainId,
        is_gone: &dyn Fn(&NameRecord) -> bool,
    ) -> Result<(), Error>;

    /// All records, or those with this `name`.
    fn names(&self, chain: ChainId, name: Option<&[u8]>) -> Result<Vec<NameRecord>, Error>;
}

/// One name of one owner's file in one store.
#[derive(Clone, PartialEq, Eq)]
pub struct NameRecord {
    /// The name.
    pub name: Vec<u8>,
    /// The file.
    pub fid: Fid,
    /// The store.
    pub store: StoreId,
    /// The owner.
    pub owner: Account,
    /// What opens the file, unless it is public.
    pub key: Option<[u8; 32]>,
    /// The block at which the upload was requested; 0 if the name came from the chain.
    pub recorded: BlockNumber,
}
