//! What can go wrong, in words for the user.

use crate::{Fault, LinkError};
use pir_dsn_chain::{Account, KeyError};
use pir_dsn_types::{Fid, StoreId};
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what it and its fields are")]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] pir_dsn_chain::Error),
    #[error(transparent)]
    Key(#[from] KeyError),
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error("cannot {action} {path:?}: {error}")]
    Io { action: &'static str, path: PathBuf, error: io::Error },

    #[error("this user has no home folder; give one with --home")]
    NoHome,
    #[error("{0:?} has no chain spec; start `pir-dsn dev`, or give one with --chain")]
    NoChain(PathBuf),
    #[error("there is no key; make one with `pir-dsn key new`, or give one with --key")]
    NoKey,
    #[error("{0:?} already holds a key; move it away first, or use another --home")]
    KeyExists(PathBuf),
    #[error("{path:?} is in format {found}, which this program does not know; upgrade it")]
    NewerFormat { path: PathBuf, found: u32 },

    #[error("the network has no open store")]
    NoStores,
    #[error("there is no store {0}; `pir-dsn stores` lists them")]
    UnknownStore(StoreId),
    #[error("store {0} is still waiting for its members to join")]
    StoreNotOpen(StoreId),

    #[error("there is no file {0:?}")]
    MissingSource(PathBuf),
    #[error("{0:?} changed while it was read, so it was not sent; try again when it is at rest")]
    SourceChanged(PathBuf),
    #[error("{path:?} would take {size} bytes, over the limit of {limit} in store {store}")]
    TooLarge { path: PathBuf, size: u64, store: StoreId, limit: u64 },
    #[error("a file can be kept for between one second and 136 years")]
    BadTerm,
    #[error("cannot upload to store {store}: miner {miner}: {reason}; run this again to go on")]
    Undelivered { store: StoreId, miner: Account, reason: String },
    #[error("store {store} declined {fid}; it may be full, so try another with --store")]
    Declined { store: StoreId, fid: Fid },
    #[error("store {0} did not answer the request in time; its miners may be down")]
    Unanswered(StoreId),
    #[error("an earlier request about {0} is still open; try again once it is answered")]
    Busy(Fid),
    #[error("{fid} belongs to someone else, and account {account} cannot remove it")]
    NotOwner { fid: Fid, account: Account },

    #[error("no file called {0:?} was put from this home; give its link instead")]
    UnknownName(OsString),
    #[error("{files} files are called {name:?}; give the link of one, from `pir-dsn ls`")]
    AmbiguousName { name: OsString, files: usize },
    #[error("no store of the link holds {fid}; it may have been removed")]
    NotFound { fid: Fid },
    #[error("cannot fetch from store {store} that way: {reason}")]
    BadOptions { store: StoreId, reason: String },
    #[error("no miner gave the right bytes{}", explain(faulty, *untried))]
    NoRightAnswer {
        /// The miners that are known to have failed.
        faulty: Vec<Fault>,
        /// Whether there was another miner or store to turn to.
        untried: bool,
    },
    #[error("{0}")]
    Undecryptable(String),
    #[error("{0:?} already exists; give another path with -o, or replace it with --force")]
    Exists(PathBuf),
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path, error: io::Error) -> Self {
        Self::Io { action, path: path.into(), error }
    }
}

fn explain(faulty: &[Fault], untried: bool) -> String {
    let mut text: String = faulty.iter().map(|fault| format!("\n  {fault}")).collect();
    if faulty.is_empty() {
        text += ": too many members of the subnet are faulty to tell which";
    }
    if untried {
        text += "\n--fallback would ask elsewhere, but a miner that spoils one file and watches \
                 for a second try learns what was wanted";
    }
    text
}
