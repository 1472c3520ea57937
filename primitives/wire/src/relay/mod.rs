//! Uploads that a client sends once, and that the members pass on while they arrive.
//!
//! ```text
//! Offer    → a report, a Role →, then
//!              Receive:  the stream →, Done
//!              Follow:   ← a report whenever there is more, until Done
//! Tail     → Ready, ← the stream, as it arrives      (members only)
//! CopyRest → Ready, ← the stream                     (members only)
//!
//! report   Done, or Ready and how many bytes the miner has: u64 little-endian
//! stream   the file from an offset on; from offset 0, its piece hashes come first
//! ```
//!
//! The piece hashes are checked against the FID, and each piece against its hash. So what a miner
//! has is right whoever has sent it, and anyone can go on from it.
//!
//! The requests take codes that were free. A miner that does not know them refuses them as
//! [`Malformed`](crate::Refusal::Malformed).

mod hashes;

pub use hashes::{PieceHash, hashes_len, hashes_match, piece_hash};

use crate::PIECE_LEN;
use codec::{Decode, Encode};
use pir_dsn_types::{Entry, PeerKey, RequestId, StoreId};

/// The first message on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
#[non_exhaustive]
pub enum RelayRequest {
    /// Say how much of an open upload you have, and take a [`Role`] in the rest.
    #[codec(index = 6)]
    Offer {
        /// The store that was asked.
        store: StoreId,
        /// The request on chain.
        request: RequestId,
        /// The file that it names.
        entry: Entry,
    },
    /// Pass a file on to a fellow member, also while it is arriving.
    #[codec(index = 7)]
    Tail {
        /// The file.
        entry: Entry,
        /// Where to start.
        from: u64,
    },
    /// The same, but only if you have all of it.
    #[codec(index = 8)]
    CopyRest {
        /// The file.
        entry: Entry,
        /// Where to start.
        from: u64,
    },
}

/// Where a member is to get the rest of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
#[non_exhaustive]
pub enum Role {
    /// From this channel, starting where the member's report has said.
    #[codec(index = 0)]
    Receive,
    /// From this fellow member.
    #[codec(index = 1)]
    Follow(PeerKey),
}

/// Whether a piece of a file of `size` bytes starts at `offset`.
pub fn is_piece_start(size: u64, offset: u64) -> bool {
    offset < size && offset.is_multiple_of(PIECE_LEN as u64)
}
