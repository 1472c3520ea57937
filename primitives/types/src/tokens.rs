//! Retrieval tokens: outputs of a miner's verifiable oblivious PRF (RFC 9497, ristretto255-SHA512).
//!
//! A client blinds random inputs and pays on chain for their [`digest`]. The miner evaluates
//! whatever has a [`Purchase`], as often as it is asked: the same elements give the same tokens, so
//! it need not remember whom it has served, and a client that was interrupted can ask again.

use crate::{Balance, ChainId};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use pir_dsn_aca::Hash;
use scale_info::TypeInfo;

/// The most tokens in one purchase.
pub const MAX_TOKENS: u32 = 4096;

/// How many bytes of cover one token pays for.
const COVER_PER_TOKEN: u64 = 16 << 20;

/// How many bytes of a shelf's scan one token pays for.
const SCAN_PER_TOKEN: u64 = 256 << 20;

/// A miner's public key for tokens, a compressed ristretto255 point. It never changes, since a
/// miner could otherwise tell buyers apart by giving each a key of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct TokenKey(pub [u8; 32]);

/// Tokens that have been paid for.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Purchase<Account> {
    /// Who was paid.
    pub miner: Account,
    /// For how many. The miner must refuse any other number of elements.
    pub count: u32,
    /// On hold in the buyer's account until it closes the purchase.
    pub deposit: Balance,
}

/// What a purchase of these blinded elements is known by.
pub fn digest(blinded: &[[u8; 32]]) -> Hash {
    blake3::derive_key("pir-dsn/token-purchase/1", blinded.as_flattened())
}

/// How many tokens a query over a whole store takes at `cover`, at a miner that charges.
pub fn per_query(cover: u64) -> u64 {
    cover.div_ceil(COVER_PER_TOKEN).max(1)
}

/// The same for a query that names a shelf, whose rows hold `scanned` bytes of files.
pub fn per_shelf_query(cover: u64, scanned: u64) -> u64 {
    per_query(cover) + scanned / SCAN_PER_TOKEN
}

/// What a token key signs to show that it belongs with `account`.
pub fn key_proof_message(chain: &ChainId, account: &impl Encode) -> Vec<u8> {
    (b"pir-dsn/token-key-proof/1", chain, account).encode()
}
