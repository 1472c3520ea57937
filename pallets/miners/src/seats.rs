//! Miners taking and losing the seats of a store.

use crate::{
    Config, Error, Event, LastStore, Members, Miner, Miners, Pallet, Registry, Store, Stores,
};
use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pir_dsn_types::{Epoch, Offer, Phase, Quorum, Record, StoreId};

impl<T: Config> Pallet<T> {
    /// The record of a miner that has no seat, waits for none, and could take one.
    pub(crate) fn free_miner(miner: &T::AccountId) -> Result<Miner, Error<T>> {
        let record = Miners::<T>::get(miner).ok_or(Error::NotRegistered)?;
        Self::ensure_unattached(&record)?;
        ensure!(Self::is_fully_bonded(&record), Error::BondTooLow);
        Ok(record)
    }

    pub(crate) fn ensure_unattached(record: &Miner) -> Result<(), Error<T>> {
        match record.phase {
            Phase::Bonded if record.store.is_some() => Err(Error::AlreadyInStore),
            Phase::Bonded => Ok(()),
            Phase::StandingBy(_) => Err(Error::StandingBy),
            Phase::Unbonding(_) => Err(Error::Unbonding),
        }
    }

    pub(crate) fn open_store(id: StoreId) -> Result<Store<T::AccountId>, Error<T>> {
        let store = Stores::<T>::get(id).ok_or(Error::UnknownStore)?;
        ensure!(store.is_open(), Error::StoreNotOpen);
        Ok(store)
    }

    pub(crate) fn do_form_store(
        founder: T::AccountId,
        members: Members<T::AccountId>,
        max_file_size: u64,
    ) -> Result<StoreId, DispatchError> {
        ensure!(Quorum::of(members.len()).is_some(), Error::<T>::BadMemberCount);
        let distinct = members.iter().collect::<BTreeSet<_>>().len();
        ensure!(distinct == members.len(), Error::<T>::RepeatedMember);
        ensure!(members.iter().all(Miners::<T>::contains_key), Error::<T>::NotRegistered);
        ensure!((1..=T::MaxFileSize::get()).contains(&max_file_size), Error::<T>::BadSizeLimit);
        let store = LastStore::<T>::get().next();
        ensure!(store != LastStore::<T>::get(), Error::<T>::TooManyStores);

        LastStore::<T>::put(store);
        Self::deposit_event(Event::StoreFormed { store });
        let record = Store {
            awaited: members.clone(),
            members,
            max_file_size,
            epoch: Epoch::default(),
            epoch_started: Self::now(),
            price: 0,
            capacity: 0,
            leaving: Members::new(),
            standbys: Members::new(),
        };
        Self::join(founder, store, record)?;
        Ok(store)
    }

    pub(crate) fn join(
        miner: T::AccountId,
        id: StoreId,
        mut store: Store<T::AccountId>,
    ) -> DispatchResult {
        ensure!(store.members.contains(&miner), Error::<T>::NotMember);
        Miners::<T>::insert(&miner, Miner { store: Some(id), ..Self::free_miner(&miner)? });
        store.awaited.retain(|member| *member != miner);
        Self::deposit_event(Event::MemberJoined { store: id, miner });
        if store.is_open() {
            store.epoch_started = Self::now();
            Self::deposit_event(Event::StoreOpened { store: id });
        }
        Self::put_with_terms(id, store);
        Ok(())
    }

    /// Gives the seat of `old` to `new`, whose record the caller has found fit for it.
    pub(crate) fn swap(
        id: StoreId,
        mut store: Store<T::AccountId>,
        old: T::AccountId,
        (new, record): (T::AccountId, Miner),
    ) -> DispatchResult {
        let seat = store.members.iter_mut().find(|member| **member == old);
        *seat.ok_or(Error::<T>::NotMember)? = new.clone();
        store.leaving.retain(|member| *member != old);
        store.standbys.retain(|standby| *standby != new);

        let took_over = Some(Self::now());
        Miners::<T>::insert(
            &new,
            Miner { store: Some(id), phase: Phase::Bonded, took_over, ..record },
        );
        Self::release(&old);
        Self::remove_shelf_vote(id, &old);
        Self::pass_on_approval(id, &old, &new);
        Self::put_with_terms(id, store);
        Self::deposit_event(Event::MemberReplaced { store: id, old, new });
        Self::start_epoch(id)
    }

    /// Frees a member or a standby.
    pub(crate) fn release(miner: &T::AccountId) {
        if let Some(it) = Miners::<T>::get(miner) {
            let (phase, record) = (Phase::Bonded, Record { missed_in_a_row: 0, ..it.record });
            Miners::<T>::insert(miner, Miner { store: None, phase, record, took_over: None, ..it });
        }
    }

    /// Writes the store, with the terms that its members' offers give once all have joined.
    pub(crate) fn put_with_terms(id: StoreId, mut store: Store<T::AccountId>) {
        if store.is_open() {
            let members = store.members.iter().filter_map(Miners::<T>::get);
            let mut offers: Vec<Offer> = members.map(|member| member.offer).collect();
            // Not the highest price, with which one faulty member could drive all clients away.
            offers.sort_unstable_by_key(|offer| offer.storage_price);
            store.price = offers.get(2 * store.faults()).map_or(0, |offer| offer.storage_price);
            store.capacity = offers.iter().map(|offer| offer.capacity).min().unwrap_or(0);
            Self::update_longest_term(id, &store);
        }
        Stores::<T>::insert(id, store);
    }
}
