//! What can go wrong between two peers.

use crate::Refusal;
use std::io;

/// Why an exchange failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No connection to the miner.
    #[error("cannot reach {address}: {}", reason.escape_debug())]
    Unreachable {
        /// Where it was sought.
        address: String,
        /// What happened there. It may quote an address that a miner chose.
        reason: String,
    },
    /// The address to listen on is not available.
    #[error("cannot listen on {address}: {reason}")]
    Listen {
        /// The address.
        address: String,
        /// What the system said.
        reason: String,
    },
    /// The peer stopped sending or reading.
    #[error("the peer did not respond in time")]
    Timeout,
    /// The peer hung up early.
    #[error("the connection broke: {0}")]
    Broken(io::Error),
    /// The peer broke the protocol.
    #[error("the peer sent a malformed message")]
    Malformed,
    /// The miner said no.
    #[error("the miner refused: {0}")]
    Refused(#[from] Refusal),
    /// The query would make the miner read more than its operator allows.
    #[error("the miner refused: it scans at most {limit} bytes for one query")]
    ScanTooLarge {
        /// The most that it allows.
        limit: u64,
    },
    /// A file on this side could not be read or written.
    #[error("local storage failed: {0}")]
    Local(io::Error),
}
