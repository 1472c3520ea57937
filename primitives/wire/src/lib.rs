//! How clients and miners talk: libp2p streams over TCP, Noise and Yamux.
//!
//! An [`Endpoint`] opens a [`Channel`] to a miner, whose key and address come from the chain. Each
//! channel carries one exchange, which starts with a [`Request`]:
//!
//! ```text
//! Upload  → Ready, the file →, Done        (or Done at once, if the miner has the file)
//!         → Partial, a bool →, the rest →, Done     (the whole file after `false`)
//! Query   → Ready, the query and any tokens →, Ready, ← the answer
//! Sign    → Ready, blinded elements →, Ready, ← the signed ones
//! Copy    → Ready, ← the file              (members only)
//! Agree   → Ready, messages →              (members only)
//! ```
//!
//! A miner may send a [`Refusal`] in place of any [`Reply`]. Messages are SCALE, behind a 32-bit
//! little-endian length. Files, queries and answers are bare bytes of a length that both sides
//! have worked out beforehand, so neither allocates on the other's word.

mod channel;
mod door;
mod endpoint;
mod error;
mod identity;
mod listener;
mod message;
mod swarm;

pub use channel::{Channel, PATIENCE};
pub use endpoint::Endpoint;
pub use error::Error;
pub use identity::Identity;
pub use libp2p::Multiaddr;
pub use listener::Listener;
pub use message::{Query, Refusal, Reply, Request, Scheme};
