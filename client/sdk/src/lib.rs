//! Put files into PIR-DSN, fetch them without anyone learning which, and remove them.
//!
//! ```no_run
//! use pir_dsn_sdk::{Client, Destination, GetOptions, Home, PutOptions, Source};
//!
//! # async fn example() -> Result<(), pir_dsn_sdk::Error> {
//! let home = Home::open(None)?;
//! let key = home.key()?;
//! let client = Client::connect(home, None).await?;
//!
//! let mut links = Vec::new();
//! let sources = [Source::Path("report.pdf".into())];
//! client.put(&key, &sources, &PutOptions::default(), |file| links.push(file.link)).await?;
//!
//! let fetched = client.clone().get(&links[0], &GetOptions::default()).await?;
//! fetched.save(&Destination::File("copy.pdf".into()), false)?;
//!
//! client.remove(&key, &links).await
//! # }
//! ```
//!
//! A [`Client`] does everything, and every failure is an [`Error`]. [`PutOptions`] and
//! [`GetOptions`] take a [`Progress`] callback. `examples/round_trip.rs` is a whole program.
//!
//! The protocol is in `pir-dsn-core`. This crate gives it what a native program has.
//!
//! | To see how | Read |
//! | --- | --- |
//! | files, folders and pipes are read | `source`, `folder` |
//! | a fetched file is saved | `fetched`, `save` |
//! | a part of one is read | `part`, `reader`, `stored_folder` |
//! | the core reaches the chain, miners and the disk | `platform` |
//! | a client's folder is laid out | `home`, `key_file` |

mod client;
mod fetched;
mod folder;
mod get;
mod home;
mod key_file;
mod owned;
mod part;
mod platform;
mod put;
mod reader;
mod save;
mod source;
mod stored_folder;

pub use client::Client;
pub use fetched::{Destination, Fetched};
pub use folder::{EntryKind, FolderEntry};
pub use get::GetOptions;
pub use home::Home;
pub use key_file::KeyFile;
pub use owned::Owned;
pub use part::Part;
pub use pir_dsn_aca::Accumulator;
pub use pir_dsn_chain::{Account, Amount, AmountError, Error as ChainError, Key, KeyError, Member};
pub use pir_dsn_core::{
    Balance, Catalogue, Error, Fault, Link, LinkError, Mode, Progress, PutOptions, Reason,
    RenewOptions, Renewed, Report, Seen, Stage, StoreInfo, ThinShelf, Update,
};
pub use pir_dsn_core::{ByteRange, LossCause, LostDeposit, MAX_FILES_AT_ONCE, RangeError};
pub use pir_dsn_types::catalogue::Summary;
pub use pir_dsn_types::shelves::{Shelf, ShelfBounds, ShelfPolicy, Shelving};
pub use pir_dsn_types::tokens::TokenKey;
pub use pir_dsn_types::{BlockNumber, Entry, Fid, Index, Offer, PeerKey, Record, StoreId, Version};
pub use put::{Priced, Stored, Upload};
pub use reader::Reader;
pub use source::Source;
pub use stored_folder::Folder;

/// Runs disk or CPU work off the async threads.
async fn blocking<T: Send + 'static>(job: impl FnOnce() -> T + Send + 'static) -> T {
    joined(tokio::task::spawn_blocking(job)).await
}

async fn joined<T>(task: tokio::task::JoinHandle<T>) -> T {
    match task.await {
        Ok(value) => value,
        // The runtime is shutting down, and is about to drop this task too.
        Err(error) if error.is_cancelled() => std::future::pending().await,
        Err(error) => std::panic::resume_unwind(error.into_panic()),
    }
}
