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
//! | To see how | Read |
//! | --- | --- |
//! | a file is encrypted | `source`, `folder`, `staging`, `envelope` |
//! | it reaches a store | `put`, `requests`, `deliver` |
//! | its name is kept | `names`, `label`, `owned` |
//! | its index is found without asking for it | `catalogues` |
//! | it is fetched | `get`, then `get::exchange`, `get::recover` and `get::fetched` |
//! | a fetch is paid for | `pay` |
//! | a client's folder is laid out | `home`, `key_file`, `records` |

mod busy;
mod catalogues;
mod client;
mod deliver;
mod envelope;
mod error;
mod folder;
mod get;
mod holdings;
mod home;
mod key_file;
mod label;
mod link;
mod list;
mod names;
mod owned;
mod pay;
mod progress;
mod put;
mod records;
mod remove;
mod renew;
mod requests;
mod send;
mod source;
mod staging;

pub use catalogues::Catalogue;
pub use client::Client;
pub use error::Error;
pub use get::{Destination, Fault, Fetched, GetOptions, Mode, Reason, Report, Seen};
pub use home::Home;
pub use key_file::KeyFile;
pub use link::{Link, LinkError};
pub use list::{Balance, StoreInfo};
pub use owned::Owned;
pub use pir_dsn_chain::{Account, Amount, AmountError, Key, KeyError, Member};
pub use pir_dsn_types::{Entry, Fid, Index, StoreId, Version};
pub use progress::{Progress, Stage, Update};
pub use put::{Priced, PutOptions, Stored, Upload};
pub use renew::{RenewOptions, Renewed};
pub use source::Source;

/// Runs disk or CPU work off the async threads.
async fn blocking<T: Send + 'static>(job: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(job).await {
        Ok(value) => value,
        Err(error) => std::panic::resume_unwind(error.into_panic()),
    }
}
