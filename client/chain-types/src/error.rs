//! What can go wrong with the chain, and with an account's key.

use pir_dsn_types::StoreId;
use std::{fmt::Display, io, time::Duration};

/// Why the chain could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The light client does not accept the chain spec.
    #[error(
        "the chain spec is not usable: {0}; make one with `pir-dsn-node export-chain-spec --raw`"
    )]
    BadSpec(String),
    /// No node answered.
    #[error("cannot reach a chain node: {0}; check that the network is running")]
    Unreachable(String),
    /// A node answered once, but finalizes nothing new.
    #[error("the chain has finalized no block for {} s; check its validators", .0.as_secs())]
    Stalled(Duration),
    /// A request to the node failed.
    #[error("the chain node failed a request: {0}")]
    Node(String),
    /// Chain state does not look as this program expects.
    #[error("cannot read {0} from the chain; this program may be older than its runtime")]
    Undecodable(&'static str),
    /// A catalogue's pages and its accumulator disagree.
    #[error("the catalogue of store {0} does not match its accumulator")]
    CatalogueMismatch(StoreId),
    /// The transaction never got into a block.
    #[error("the chain did not take the transaction: {0}")]
    NotIncluded(String),
    /// The account has no funds for the fee.
    #[error("account {0} has no funds to pay the fee; fund it or choose another key")]
    Unfunded(crate::Account),
    /// The runtime refused the call.
    #[error("the chain refused: {message}")]
    Refused {
        /// The name of the runtime's error, such as `FileTooLarge`.
        name: String,
        /// What the runtime says about it.
        message: String,
    },
}

impl Error {
    /// A request to the node failed, for this reason.
    pub fn node(error: impl Display) -> Self {
        Self::Node(error.to_string())
    }
}

/// Why a key could not be loaded. No message repeats the secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    /// The key file is there, but cannot be read.
    #[error("cannot read the key file: {0}")]
    Unreadable(#[from] io::Error),
    /// The text is no secret URI.
    #[error(
        "not a key file or a secret ({0}); give a file, a recovery phrase, a 0x seed or a URI \
         such as //Bob"
    )]
    Malformed(String),
}
