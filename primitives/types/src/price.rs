//! What keeping a file costs.

use crate::BlockNumber;
use codec::{Decode, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// An amount of the token, in its smallest part.
pub type Balance = u128;

/// The bytes that a storage price is for.
pub const GIB: u64 = 1 << 30;

/// The blocks that a storage price is for.
pub const DAY: BlockNumber = 86_400;

/// The price of one file for one term. The chain and its clients both go by this rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Quote {
    /// What one member earns by one proof.
    pub rate: Balance,
    /// How many of the store's periods are paid for.
    pub periods: u32,
    /// What all members earn if none misses a proof: the most that the owner can pay.
    pub total: Balance,
}

impl Quote {
    /// The price of `size` bytes for `term` blocks, where each of `members` gets `price` for a
    /// [`GIB`] and a [`DAY`]. `None` if it is too large to count, or if `period` is zero.
    pub fn new(
        price: Balance,
        members: usize,
        period: BlockNumber,
        size: u64,
        term: BlockNumber,
    ) -> Option<Self> {
        let volume = Balance::from(size) * Balance::from(period);
        let rate = price.checked_mul(volume)?.div_ceil(Balance::from(GIB) * Balance::from(DAY));
        // A term starts within a period whose proofs may be in already, so it reaches into one more.
        let periods = (period > 0).then(|| term.div_ceil(period))?.checked_add(1)?;
        let total = rate.checked_mul(periods.into())?.checked_mul(members as Balance)?;
        Some(Self { rate, periods, total })
    }
}

/// What an owner has put down for one file. All zero once that has been paid back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Escrow {
    /// On hold in the owner's account, for the file's records on chain.
    pub deposit: Balance,
    /// Its total is on hold too until the upload is accepted, and then in the escrow account.
    pub quote: Quote,
    /// Set while the members draw on it.
    pub lease: Option<Lease>,
}

/// Which of a store's proofs an [`Escrow`] pays for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Lease {
    /// How many proofs the store had been paid for when it began.
    pub proofs_before: u64,
    /// The last of the store's periods that it covers.
    pub last_period: u32,
}
