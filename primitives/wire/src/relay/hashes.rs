//! The row of a file's BLAKE3 tree in which each node covers one piece.

use crate::PIECE_LEN;
use blake3::hazmat::{self, HasherExt, Mode};
use pir_dsn_types::Entry;
use std::io::{self, Read};

/// A piece's chaining value, or for a file of one piece its FID.
pub type PieceHash = [u8; 32];

/// How many bytes the piece hashes of a file take. A file of one piece needs none.
pub fn hashes_len(size: u64) -> u64 {
    match size.div_ceil(PIECE_LEN as u64) {
        ..=1 => 0,
        pieces => pieces * size_of::<PieceHash>() as u64,
    }
}

/// The hash of the `piece` at `offset` in a file of `size` bytes.
///
/// # Panics
/// Unless `piece` is one of the file's [`pieces`](crate::pieces).
pub fn piece_hash(size: u64, offset: u64, piece: &[u8]) -> PieceHash {
    if hashes_len(size) == 0 {
        return blake3::hash(piece).into();
    }
    blake3::Hasher::new().set_input_offset(offset).update(piece).finalize_non_root()
}

/// Whether the next [`hashes_len`] bytes of `hashes` are the piece hashes of `entry`.
pub fn hashes_match(entry: &Entry, mut hashes: impl Read) -> io::Result<bool> {
    if hashes_len(entry.size) == 0 {
        return Ok(true);
    }
    let (left, right) = children(entry.size.div_ceil(PIECE_LEN as u64), &mut hashes)?;
    Ok(hazmat::merge_subtrees_root(&left, &right, Mode::Hash) == entry.fid.0)
}

/// The left child covers the largest power of two that leaves something for the right one.
fn children(pieces: u64, hashes: &mut impl Read) -> io::Result<(PieceHash, PieceHash)> {
    let left = 1 << (pieces - 1).ilog2();
    Ok((node(left, hashes)?, node(pieces - left, hashes)?))
}

fn node(pieces: u64, hashes: &mut impl Read) -> io::Result<PieceHash> {
    if pieces == 1 {
        let mut hash = PieceHash::default();
        return hashes.read_exact(&mut hash).map(|()| hash);
    }
    let (left, right) = children(pieces, hashes)?;
    Ok(hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash))
}
