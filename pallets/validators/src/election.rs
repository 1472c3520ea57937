//! Choosing each session's validators.

use crate::{Config, Founders, Pallet, Seats, Suspended, Volunteers};
use alloc::vec::Vec;
use core::cmp::Reverse;
use frame_support::sp_runtime::traits::OpaqueKeys;
use pallet_miners::Registry;
use pallet_session::{ExternallySetKeys, KeyOwner, NextKeys, QueuedKeys, SessionManager};
use pir_dsn_types::Balance;

impl<T: Config> Pallet<T> {
    pub(crate) fn has_keys(account: &T::AccountId) -> bool {
        NextKeys::<T>::contains_key(account)
    }

    /// The bond of a miner that is fit to validate.
    pub(crate) fn rank(miner: &T::AccountId) -> Option<Balance> {
        T::Registry::standing(miner).filter(|_| Self::has_keys(miner))
    }

    /// Gives the validators of the session that has just begun the keys that they have purged. The
    /// session pallet drops whoever has none, and an empty set could never be replaced.
    fn restore_keys() {
        for (validator, keys) in QueuedKeys::<T>::get() {
            if Self::has_keys(&validator) {
                continue;
            }
            for &kind in T::Keys::key_ids() {
                let key = (kind, keys.get_raw(kind).to_vec());
                KeyOwner::<T>::mutate(key, |owner| _ = owner.get_or_insert(validator.clone()));
            }
            // Marks them as keys without a deposit, so that the next purge releases nothing.
            ExternallySetKeys::<T>::insert(&validator, ());
            NextKeys::<T>::insert(&validator, keys);
        }
    }
}

// The session pallet takes the weight of a whole block for the one in which it calls this.
impl<T: Config> SessionManager<T::AccountId> for Pallet<T> {
    fn new_session(_: u32) -> Option<Vec<T::AccountId>> {
        let listed = Founders::<T>::get();
        let is_ready = |it: &&T::AccountId| Self::has_keys(it) && !Suspended::<T>::contains_key(it);
        let mut next: Vec<_> = listed.iter().filter(is_ready).cloned().collect();
        let seats = open_seats(Seats::<T>::get() as usize, listed.len(), next.len());

        let volunteers = Volunteers::<T>::get().into_iter();
        let mut fit: Vec<_> = volunteers.filter_map(|it| Some((Self::rank(&it)?, it))).collect();
        fit.sort_by_key(|(bond, _)| Reverse(*bond));
        next.extend(fit.into_iter().take(seats).map(|(_, miner)| miner));
        if next.is_empty() {
            Self::restore_keys();
            return None;
        }

        // Every new set is a step that light clients must follow, even if only its order is new.
        let present = pallet_session::Validators::<T>::get();
        let is_same = next.len() == present.len() && next.iter().all(|it| present.contains(it));
        (!is_same).then_some(next)
    }

    fn new_session_genesis(_: u32) -> Option<Vec<T::AccountId>> {
        None
    }

    fn end_session(_: u32) {}

    fn start_session(_: u32) {}
}

/// If root's `seats` keep miners under a third of the votes beside all `listed` founders, they stay
/// under a third beside those that are `ready`.
fn open_seats(seats: usize, listed: usize, ready: usize) -> usize {
    let under_a_third = |founders: usize| founders.saturating_sub(1) / 2;
    if seats <= under_a_third(listed) { seats.min(under_a_third(ready)) } else { seats }
}
