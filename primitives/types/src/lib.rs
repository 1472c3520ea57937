//! What the chain, the miners and the clients say to one another.
//!
//! An owner opens a [`Request`] against a store. The store's members answer open requests in a
//! [`Batch`], sign a [`Ballot`] for it, and hand it to the chain with a [`Certificate`]. The chain
//! then updates the store's [`catalogue`] and the owner's [`Holding`].
//!
//! The owner pays a [`Quote`] into [`Escrow`]. A member earns its part of that for each period in
//! which it proves [`possession`] of the store's files. A retrieval names one of the
//! store's [`shelves`], and is paid in [`tokens`].
//!
//! All of it is SCALE-encoded. The version of these encodings is that of the pallet storage or the
//! protocol that carries them.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod batch;
pub mod catalogue;
mod certificate;
mod ids;
mod miner;
pub mod possession;
mod price;
mod request;
pub mod shelves;
mod store;
pub mod tokens;

pub use batch::{Answer, Batch, Effect, Listing, MAX_ANSWERS, Outcome};
pub use certificate::{Ballot, Certificate, CertificateError, Signature, Step};
pub use ids::{BlockNumber, ChainId, Epoch, PeerKey, RequestId, StoreId, Version};
pub use miner::{Offer, Phase, Record};
pub use pir_dsn_aca::{Entry, Fid, Index};
pub use price::{Balance, DAY, Escrow, GIB, Lease, Quote};
pub use request::{Action, Holding, MAX_LABEL_LEN, Request, Status};
pub use store::{MAX_ADDRESS_LEN, MAX_MEMBERS, Quorum, possession_message};
