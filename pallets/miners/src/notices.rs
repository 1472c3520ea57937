//! A member's notice, which closes its store to uploads until the seat is free.

use crate::{Config, Error, Event, LastStays, Pallet, Stores};
use frame_support::pallet_prelude::*;
use pir_dsn_types::{BlockNumber, StoreId};

/// How long a member of a subnet must wait to take back another notice, in unbonding delays.
const STAY_INTERVAL_IN_UNBONDING_DELAYS: BlockNumber = 8;

impl<T: Config> Pallet<T> {
    pub(crate) fn give_notice(miner: T::AccountId, id: StoreId) -> DispatchResult {
        let mut store = Self::open_store(id)?;
        ensure!(!store.leaving.contains(&miner), Error::<T>::AlreadyLeaving);
        store.leaving.try_push(miner.clone()).map_err(|_| Error::<T>::AlreadyLeaving)?;
        Stores::<T>::insert(id, store);
        Self::deposit_event(Event::NoticeGiven { store: id, miner });
        Ok(())
    }

    pub(crate) fn take_back_notice(miner: &T::AccountId, id: StoreId) -> DispatchResult {
        let mut store = Self::open_store(id)?;
        ensure!(store.leaving.contains(miner), Error::<T>::NotLeaving);
        // Seats change hands when a period ends. A member that could always stay for just that
        // block would keep the others' store closed for ever.
        if store.faults() > 0 {
            let wait = T::UnbondingDelay::get().saturating_mul(STAY_INTERVAL_IN_UNBONDING_DELAYS);
            let allowed_from = LastStays::<T>::get(miner).map_or(0, |it| it.saturating_add(wait));
            ensure!(Self::now() >= allowed_from, Error::<T>::NoticeBinding);
            LastStays::<T>::insert(miner, Self::now());
        }
        store.leaving.retain(|member| member != miner);
        Stores::<T>::insert(id, store);
        Ok(())
    }
}
