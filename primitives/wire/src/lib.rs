//! How clients and miners talk: libp2p streams over TCP, Noise and Yamux.
//!
//! An [`Endpoint`] opens a [`Channel`] to a miner, whose key and address come from the chain. Each
//! channel carries one exchange, which starts with a [`Request`] or a [`ShelfQuery`]:
//!
//! ```text
//! Upload  → Ready, the file →, Done        (or Done at once, if the miner has the file)
//!         → Partial, a bool →, the rest →, Done     (the whole file after `false`)
//! Query   → Ready, the query and any tokens →, Ready, ← the answer
//! ShelfQuery, the same
//! RowsQuery → Ready, the gaps →, and then the same      (without that step if it has no gaps)
//! Sign    → Ready, blinded elements →, Ready, ← the signed ones
//! Copy    → Ready, ← the file              (members only)
//! Agree   → Ready, messages →              (members only)
//! ```
//!
//! The exchanges in which members pass an upload on are in [`relay`].
//!
//! A miner may send a [`Refusal`] in place of any [`Reply`]. Messages are SCALE, behind a 32-bit
//! little-endian length. Files, queries and answers are bare bytes of a length that both sides
//! have worked out beforehand, so neither allocates on the other's word.

mod error;
mod frame;
mod message;
pub mod relay;
mod rows;
mod shelf;
#[cfg(feature = "transport")]
mod transport;

pub use error::Error;
pub use frame::{MAX_MESSAGE_LEN, PATIENCE, PIECE_LEN, decode_reply, pieces};
pub use message::{Query, Refusal, Reply, Request, Scheme};
pub use rows::{Gaps, RowsQuery};
pub use shelf::{AnyRequest, ScanLimit, ShelfQuery};
#[cfg(feature = "transport")]
pub use transport::{Channel, Endpoint, Identity, Listener, Multiaddr};
