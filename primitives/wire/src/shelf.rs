//! The messages that shelves add to protocol version 1.
//!
//! They take codes that were free. A miner that does not know them refuses a [`ShelfQuery`] as
//! [`Malformed`](crate::Refusal::Malformed), and goes on serving.

use crate::relay::RelayRequest;
use crate::{Query, Request, RowsQuery};
use codec::{Decode, DecodeAll, Encode, Input, Output};
use pir_dsn_types::shelves::ShelfBounds;

/// Follows the last code of [`Request`].
const SHELF_QUERY: u8 = 5;
const ROWS_QUERY: u8 = 16;

/// A query whose rows are laid out from the files of one shelf, taken by rising index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct ShelfQuery {
    /// The shelf.
    pub shelf: ShelfBounds,
    /// The rest, as for a whole store.
    pub query: Query,
}

/// The first message on a channel, of whichever kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnyRequest {
    /// One that every miner understands.
    Basic(Request),
    /// Answer a PIR query over one shelf.
    Shelf(ShelfQuery),
    /// Answer a PIR query over pieces, or over a shelf as it once was.
    Rows(RowsQuery),
    /// Take part in an upload that the members pass on.
    Relay(RelayRequest),
}

impl Encode for AnyRequest {
    fn encode_to<Out: Output + ?Sized>(&self, out: &mut Out) {
        match self {
            Self::Basic(request) => request.encode_to(out),
            Self::Relay(request) => request.encode_to(out),
            Self::Shelf(query) => (SHELF_QUERY, query).encode_to(out),
            Self::Rows(query) => (ROWS_QUERY, query).encode_to(out),
        }
    }
}

/// Takes all of its input, which is one frame.
impl Decode for AnyRequest {
    fn decode<In: Input>(input: &mut In) -> Result<Self, codec::Error> {
        let mut frame = vec![0; input.remaining_len()?.ok_or("a request needs a length")?];
        input.read(&mut frame)?;
        match &frame[..] {
            [SHELF_QUERY, query @ ..] => ShelfQuery::decode_all(&mut &query[..]).map(Self::Shelf),
            request @ [6..=8, ..] => RelayRequest::decode_all(&mut &request[..]).map(Self::Relay),
            [ROWS_QUERY, query @ ..] => RowsQuery::decode_all(&mut &query[..]).map(Self::Rows),
            request => Request::decode_all(&mut &request[..]).map(Self::Basic),
        }
    }
}

/// Sent in place of a reply, by a miner of a shelved store whose operator allows no scan so large.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum ScanLimit {
    /// The most that it reads for one query. The code follows those of a reply and a refusal.
    #[codec(index = 2)]
    Bytes(u64),
}
