//! Typed access to the PIR-DSN chain.
//!
//! - [`Chain::light`] embeds the smoldot light client, which proves all that it reads against
//!   finalized headers. [`Chain::rpc`] believes one node, and is for a miner beside its own.
//! - A [`Block`] is finalized state. It reads stores, miners, requests and holdings, and brings a
//!   [`Catalogue`] up to date.
//! - A [`Call`] is signed with a [`Key`] and sent by [`Chain::submit`].
//!
//! The crate links neither the runtime nor the node. Storage keys and call indexes come from the
//! checked-in `metadata.scale`.

mod approvals;
mod block;
mod call;
mod catalogue;
mod chain;
mod economy;
pub mod history;
mod key;
mod light;
mod metadata;
mod reads;
mod shelving;
mod state;
mod submit;
mod token_keys;
mod upload_time;

pub use block::Block;
pub use call::Call;
pub use catalogue::Catalogue;
pub use chain::Chain;
pub use key::{Key, decode_text, read_secret};
pub use light::Checkpoint;
pub use metadata::{TERMS, Terms, request_window};
pub use pir_dsn_chain_types::{
    Account, Amount, AmountError, Balance, Error, KeyError, Member, Miner, Store,
};
