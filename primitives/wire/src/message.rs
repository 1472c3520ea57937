//! The messages of protocol version 1.

use codec::{Decode, Encode};
use pir_dsn_types::{Entry, RequestId, StoreId, Version};

/// The first message on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Request {
    /// Here are the bytes for an open upload request. Anyone may bring them: the FID checks them.
    #[codec(index = 0)]
    Upload {
        /// The store that was asked.
        store: StoreId,
        /// The request on chain.
        request: RequestId,
        /// The file that it names.
        entry: Entry,
    },
    /// Answer a PIR query.
    #[codec(index = 1)]
    Query(Query),
    /// Send this file to a fellow member.
    #[codec(index = 2)]
    Copy(Entry),
    /// A fellow member's agreement messages follow.
    #[codec(index = 3)]
    Agree,
    /// Sign the blinded elements of a token purchase, which follow.
    #[codec(index = 4)]
    Sign {
        /// The account that has paid.
        buyer: [u8; 32],
        /// How many there are.
        count: u32,
    },
}

/// All that a miner learns about a retrieval. It fixes the rows, and the length of what follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Query {
    /// The store.
    pub store: StoreId,
    /// The catalogue from which the rows are laid out.
    pub version: Version,
    /// The width of a row.
    pub cover: u64,
    /// How the query is encoded.
    pub scheme: Scheme,
    /// Whether the tokens that the cover takes follow the query. A miner that answers for free
    /// reads them and spends none.
    pub paid: bool,
    /// How many bytes of the answer to leave out, because an earlier try has brought them.
    pub skip: u64,
}

/// A PIR scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Scheme {
    /// Ring-LWE, with one miner.
    #[codec(index = 0)]
    Single,
    /// One share of a query to a subnet.
    #[codec(index = 1)]
    Multi {
        /// Into how many stripes each row is cut.
        stripes: u8,
    },
}

/// A miner's consent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Reply {
    /// Bytes may follow.
    #[codec(index = 0)]
    Ready,
    /// The file is safely on the miner's disk.
    #[codec(index = 1)]
    Done,
    /// An earlier try has left the start of the file. The uploader says whether to keep it, since
    /// anyone may have sent it.
    #[codec(index = 2)]
    Partial {
        /// How many bytes.
        len: u64,
        /// Their BLAKE3 hash.
        hash: [u8; 32],
    },
}

/// Why a miner will not go on. It carries no text, so a miner cannot write to a user's terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, thiserror::Error)]
pub enum Refusal {
    /// The request did not decode.
    #[codec(index = 0)]
    #[error("it did not understand the request")]
    Malformed,
    /// The miner has no seat in that store.
    #[codec(index = 1)]
    #[error("it does not serve this store")]
    WrongStore,
    /// The chain shows no such open upload.
    #[codec(index = 2)]
    #[error("it sees no open request for this file")]
    UnknownRequest,
    /// The bytes do not hash to the FID.
    #[codec(index = 3)]
    #[error("the bytes do not match the FID")]
    WrongBytes,
    /// The miner's disk is full or failing.
    #[codec(index = 4)]
    #[error("it has no room for the file")]
    NoRoom,
    /// The version is too old, or has not reached the miner.
    #[codec(index = 5)]
    #[error("it does not have this version of the catalogue")]
    UnknownVersion,
    /// The cover, the scheme or the query's bytes do not fit the catalogue.
    #[codec(index = 6)]
    #[error("the query is malformed")]
    BadQuery,
    /// The miner has yet to copy a file that is needed.
    #[codec(index = 7)]
    #[error("it lacks a file of the store")]
    MissingFile,
    /// Only the store's members may ask for this.
    #[codec(index = 8)]
    #[error("only members of the store may ask for this")]
    NotAMember,
    /// Too many exchanges are under way.
    #[codec(index = 9)]
    #[error("it is busy; try again shortly")]
    Busy,
    /// The miner charges, and the query brings no tokens.
    #[codec(index = 10)]
    #[error("it charges for queries")]
    Unpaid,
    /// A token is forged, repeated or spent.
    #[codec(index = 11)]
    #[error("a token is not its own, or is already spent")]
    BadToken,
    /// The chain shows no such purchase from this miner.
    #[codec(index = 12)]
    #[error("it sees no purchase of these tokens")]
    UnknownPurchase,
}
