//! The sizes and times that both ends of a channel keep to, and the forms that a reply can take.

use crate::{Error, Refusal, Reply, ScanLimit};
use codec::DecodeAll;
use std::{ops::Range, time::Duration};

/// How long a peer may take over one message, or one piece of a transfer.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// Longer than any request or reply.
pub const MAX_MESSAGE_LEN: usize = 256;

/// Transfers move in pieces of this size. With [`PATIENCE`], it sets the slowest pace allowed.
pub const PIECE_LEN: usize = 256 * 1024;

/// The offset and length of each piece in which a part of a file travels.
pub fn pieces(Range { start, end }: Range<u64>) -> impl Iterator<Item = (u64, usize)> {
    (start..end).step_by(PIECE_LEN).map(move |at| (at, (end - at).min(PIECE_LEN as u64) as usize))
}

/// Reads a miner's reply from the bytes behind its length. A refusal becomes the error.
pub fn decode_reply(frame: &[u8]) -> Result<Reply, Error> {
    if let Ok(ScanLimit::Bytes(limit)) = ScanLimit::decode_all(&mut &frame[..]) {
        return Err(Error::ScanTooLarge { limit });
    }
    let reply = Result::<Reply, Refusal>::decode_all(&mut &frame[..]);
    Ok(reply.map_err(|_| Error::Malformed)??)
}
