//! What holds of the validators between any two calls.

use crate::{Config, Founders, Pallet, Suspended, Volunteers};
use alloc::collections::BTreeSet;
use frame_support::pallet_prelude::*;

impl<T: Config> Pallet<T> {
    /// Checks that no one could be elected twice, and that this session and the next have someone
    /// to make their blocks.
    pub fn do_try_state() -> DispatchResult {
        let mut seen = BTreeSet::new();
        let mut candidates = Founders::<T>::get().into_iter().chain(Volunteers::<T>::get());
        ensure!(candidates.all(|it| seen.insert(it)), "a candidate is listed twice");
        let is_suspended = |miner: &T::AccountId| Suspended::<T>::contains_key(miner);
        ensure!(!Volunteers::<T>::get().iter().any(is_suspended), "a volunteer is suspended");
        ensure!(
            !pallet_session::Validators::<T>::get().is_empty(),
            "this session has no validator"
        );
        ensure!(!pallet_session::QueuedKeys::<T>::get().is_empty(), "the next has no validator");
        Ok(())
    }
}
