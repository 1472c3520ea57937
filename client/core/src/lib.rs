//! The client protocol of PIR-DSN: storing files, and fetching them without showing which.
//!
//! The crate opens no file or socket, reads no clock and starts no thread. A shell hands it all of
//! that through the traits of [`platform`]. `pir-dsn-sdk` is the shell for native programs, and is
//! what most programs want. The tests have a shell that runs in memory, on simulated time.
//!
//! | To see how | Read |
//! | --- | --- |
//! | a file is encrypted | `content`, `staging`, `envelope` |
//! | it reaches a store | `put`, `requests`, `deliver` |
//! | its name is kept | `names`, `label`, `owned` |
//! | its index is found without asking for it | `catalogue` |
//! | it is fetched | `get` |
//! | a range of it is read | `part` |
//! | a fetch is paid for | `pay` |
//! | a fetch is kept apart from the account | `visit` |

mod blob;
mod catalogue;
mod channel;
mod client;
mod content;
mod deliver;
mod envelope;
mod error;
mod get;
mod holdings;
mod label;
mod link;
mod list;
mod lost_deposit;
mod names;
mod owned;
mod part;
mod pay;
pub mod platform;
mod progress;
mod put;
mod remove;
mod renew;
mod requests;
mod send;
mod staging;
mod target;
mod thin_shelf;
mod visit;

pub use catalogue::Catalogue;
pub use client::Client;
pub use content::{Content, ReadSeek};
pub use error::Error;
pub use get::{Fault, GetOptions, MAX_FILES_AT_ONCE, Mode, Reason, Report, Retrieved, Seen};
pub use label::MAX_NAME_LEN;
pub use link::{Link, LinkError};
pub use list::{Balance, StoreInfo};
pub use lost_deposit::{LossCause, LostDeposit};
pub use owned::Owned;
pub use part::{ByteRange, Part, RangeError, Reader};
pub use pay::Purse;
pub use progress::{Progress, Stage, Update};
pub use put::{Candidates, Priced, PutOptions, Stored, Upload};
pub use renew::{RenewOptions, Renewed};
pub use thin_shelf::ThinShelf;
pub use visit::Visit;
