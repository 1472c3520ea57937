//! What can go wrong, in words that suit any program.
//!
//! A shell adds what only it can know, such as which of its flags would help.

use crate::requests::MAX_TERM;
use crate::{ByteRange, Fault, LinkError, MAX_FILES_AT_ONCE, Seen};
use bytesize::ByteSize;
use pir_dsn_chain_types::{Account, Amount, KeyError};
use pir_dsn_types::{BlockNumber, DAY, Fid, StoreId};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it and its fields are")]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] pir_dsn_chain_types::Error),
    #[error(transparent)]
    Key(#[from] KeyError),
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error("cannot {action} {path:?}: {error}")]
    Io { action: &'static str, path: PathBuf, error: io::Error },

    #[error("this user has no home folder")]
    NoHome,
    #[error("{0:?} has no chain spec")]
    NoChain(PathBuf),
    #[error("there is no key")]
    NoKey,
    #[error("{0:?} already holds a key")]
    KeyExists(PathBuf),
    #[error("the key in {0:?} has a password")]
    Locked(PathBuf),
    #[error("that password does not open {0:?}")]
    WrongPassword(PathBuf),
    #[error("{path:?} is in format {found}, which this program does not know; upgrade it")]
    NewerFormat { path: PathBuf, found: u32 },

    #[error("the network has no open store")]
    NoStores,
    #[error("there is no store {0}")]
    UnknownStore(StoreId),
    #[error("store {0} is still waiting for its members to join")]
    StoreNotOpen(StoreId),
    #[error("store {0} takes nothing new, since a member is leaving")]
    StoreClosing(StoreId),
    #[error("store {store} is full: it has room for {room} of {needed} bytes")]
    StoreFull { store: StoreId, needed: u64, room: u64 },

    #[error("the price is {price}, above the limit of {limit}; nothing was paid")]
    PriceAboveLimit { price: Amount, limit: Amount },
    #[error("the balance of {account} is too low: it has {free} free, and needs {needed} and fees")]
    CannotAfford { account: Account, needed: Amount, free: Amount },
    #[error("this store charges for retrievals; give a key with funds to buy tokens")]
    NoPayer,
    #[error("miner {miner} asks {price} for {count} tokens, above its {limit} of the limit")]
    TokensTooDear { miner: Account, count: u64, price: Amount, limit: Amount },
    #[error("miner {miner} gave no tokens: {reason}")]
    NoTokens { miner: Account, reason: String },

    #[error("there is no file {0:?}")]
    MissingSource(PathBuf),
    #[error("{0:?} cannot be a file's name, which is 1 to 255 bytes with no slash")]
    BadName(OsString),
    #[error("{0:?} changed while it was read, so it was not sent; try again when it is at rest")]
    SourceChanged(PathBuf),
    #[error("{path:?} would take {size} bytes, over the limit of {limit} in store {store}")]
    TooLarge { path: PathBuf, size: u64, store: StoreId, limit: u64 },
    #[error("a file can be kept for between one second and {} days", MAX_TERM / DAY)]
    BadTerm,
    #[error(
        "store {store} keeps a file for at most {} days at a time; ask for less, and renew later",
        longest / DAY
    )]
    TermTooLong { store: StoreId, longest: BlockNumber },
    #[error("cannot upload to store {store}: miner {miner}: {reason}")]
    Undelivered { store: StoreId, miner: Account, reason: String },
    #[error("store {store} did not take {path:?}, and the price is refunded")]
    Declined { store: StoreId, path: PathBuf },
    #[error("the upload failed, and {0}")]
    DepositLost(crate::LostDeposit),
    #[error("store {store} has no open request for FID {fid} with size {size}; sign one first")]
    NotRequested { store: StoreId, fid: Fid, size: u64 },
    #[error("store {0} did not answer the request in time; the chain will refund what is due")]
    Unanswered(StoreId),
    #[error("an earlier request about {0} is still open; try again once it is answered")]
    Busy(Fid),
    #[error("{fid} belongs to someone else, and account {account} cannot change that")]
    NotOwner { fid: Fid, account: Account },

    #[error("you have no file called {0:?}")]
    UnknownName(OsString),
    #[error("{files} files are called {name:?}")]
    AmbiguousName { name: OsString, files: usize },
    #[error("no store of the link holds {fid}; it may have been removed")]
    NotFound { fid: Fid },
    #[error("cannot fetch from store {store} that way: {reason}")]
    BadOptions { store: StoreId, reason: String },
    #[error(
        "a private fetch from store {store} needs {} in {path:?}, which has {} free",
        ByteSize(*needed),
        ByteSize(*free)
    )]
    NoRoom { store: StoreId, path: PathBuf, needed: u64, free: u64 },
    #[error(
        "this fetch would make the miners of store {store} scan {}, and they allow at most {}",
        ByteSize(*scanned),
        ByteSize(*limit)
    )]
    ScanTooLarge { store: StoreId, scanned: u64, limit: u64 },
    #[error("no miner gave the right bytes{}", explain(faulty))]
    NoRightAnswer {
        /// The miners that are known to have failed.
        faulty: Vec<Fault>,
        /// What each miner that was asked saw.
        seen: Vec<Seen>,
        /// Whether there was another miner or store to turn to.
        untried: bool,
    },
    #[error("{0}")]
    Undecryptable(String),
    #[error("the range {range} has no byte of the file, which has {size}")]
    RangeOutside { range: ByteRange, size: u64 },
    #[error("at most {MAX_FILES_AT_ONCE} files can be fetched together, not {0}")]
    TooManyFiles(usize),
    #[error("{0} is a file, and not a folder")]
    NotAFolder(Fid),
    #[error("the folder has no file {0:?}")]
    NotInFolder(PathBuf),
    #[error("{0:?} already exists")]
    Exists(PathBuf),
}

impl Error {
    /// An [`Error::Io`], which reads "cannot ACTION PATH".
    pub fn io(action: &'static str, path: &Path, error: io::Error) -> Self {
        Self::Io { action, path: path.into(), error }
    }
}

fn explain(faulty: &[Fault]) -> String {
    let mut text: String = faulty.iter().map(|fault| format!("\n  {fault}")).collect();
    if faulty.is_empty() {
        text += ": too many members of the subnet are faulty to tell which";
    }
    text
}
