//! The longest term for which a miner, and so its store, takes a file.

use crate::{Config, Error, Event, LongestTerms, Miners, Pallet, Store, StoreLongestTerms, Stores};
use alloc::vec::Vec;
use core::cmp::Reverse;
use frame_support::pallet_prelude::*;
use pir_dsn_types::{BlockNumber, StoreId};

impl<T: Config> Pallet<T> {
    pub(crate) fn do_set_longest_term(miner: T::AccountId, term: BlockNumber) -> DispatchResult {
        let seat = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?.store;
        LongestTerms::<T>::insert(&miner, term);
        if let Some((id, store)) = seat.zip(seat.and_then(Stores::<T>::get))
            && store.is_open()
        {
            Self::update_longest_term(id, &store);
        }
        Self::deposit_event(Event::LongestTermChanged { miner, term });
        Ok(())
    }

    /// Takes the longest term that 2f+1 members accept. With the shortest, one faulty member could
    /// close the store.
    pub(crate) fn update_longest_term(id: StoreId, store: &Store<T::AccountId>) {
        let mut terms: Vec<_> = store.members.iter().map(LongestTerms::<T>::get).collect();
        terms.sort_unstable_by_key(|term| Reverse(term.unwrap_or(BlockNumber::MAX)));
        StoreLongestTerms::<T>::set(id, terms.get(2 * store.faults()).copied().flatten());
    }
}
