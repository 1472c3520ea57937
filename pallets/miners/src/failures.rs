//! Which members have lately sent a false proof or batch.

use crate::{Config, LastFailures, Pallet};
use frame_support::traits::Get;

impl<T: Config> Pallet<T> {
    /// Records that a proof or batch of `member` was due, and failed.
    pub fn note_failure(member: &T::AccountId) {
        LastFailures::<T>::insert(member, Self::now());
    }

    /// Whether that happened within an unbonding delay. Moving the bond to a new account would
    /// take as long, so that is no way round it.
    pub fn has_failed_lately(member: &T::AccountId) -> bool {
        LastFailures::<T>::get(member)
            .is_some_and(|block| Self::now() < block.saturating_add(T::UnbondingDelay::get()))
    }
}
