//! The queue for a subnet's seats, and the members' say in it.

use crate::{
    Approval, Approvals, Config, Error, Event, Members, Miner, Miners, Pallet, Store, Stores,
};
use frame_support::pallet_prelude::*;
use pir_dsn_types::{Phase, StoreId};

impl<T: Config> Pallet<T> {
    pub(crate) fn do_stand_by(miner: T::AccountId, id: StoreId) -> DispatchResult {
        let standby = Self::free_miner(&miner)?;
        let mut store = Self::open_store(id)?;
        ensure!(store.faults() > 0, Error::<T>::NotASubnet);
        ensure!(standby.offer.capacity >= store.capacity, Error::<T>::CapacityTooLow);
        let lists = Approvals::<T>::get(id);
        let faults = store.faults();
        if store.standbys.is_full()
            && is_welcome(&lists, faults, &miner)
            && let Some(stranger) =
                store.standbys.iter().rfind(|it| !is_welcome(&lists, faults, it))
        {
            let stranger = stranger.clone();
            Self::remove_standby(id, &mut store, stranger);
        }
        store.standbys.try_push(miner.clone()).map_err(|_| Error::<T>::TooManyStandbys)?;

        Stores::<T>::insert(id, store);
        Miners::<T>::insert(&miner, Miner { phase: Phase::StandingBy(id), ..standby });
        Self::deposit_event(Event::StandbyAdded { store: id, miner });
        Ok(())
    }

    /// The caller must write the store.
    pub(crate) fn remove_standby(
        id: StoreId,
        store: &mut Store<T::AccountId>,
        miner: T::AccountId,
    ) {
        store.standbys.retain(|standby| *standby != miner);
        Self::release(&miner);
        Self::deposit_event(Event::StandbyLeft { store: id, miner });
    }

    /// The standby that would get the next seat.
    pub(crate) fn successor(
        id: StoreId,
        store: &Store<T::AccountId>,
    ) -> Option<(T::AccountId, Miner)> {
        let lists = Approvals::<T>::get(id);
        let mut welcome = store.standbys.iter().filter(|it| is_welcome(&lists, store.faults(), it));
        welcome.find_map(|standby| {
            let record = Miners::<T>::get(standby)?;
            (record.offer.capacity >= store.capacity).then(|| (standby.clone(), record))
        })
    }

    pub(crate) fn do_approve_successors(
        member: T::AccountId,
        successors: Option<Members<T::AccountId>>,
    ) -> DispatchResult {
        let store = Self::store_of(&member)?;
        ensure!(Self::open_store(store)?.faults() > 0, Error::<T>::NotASubnet);

        let mut lists = Approvals::<T>::get(store);
        lists.retain(|list| list.member != member);
        if let Some(successors) = successors {
            let list = Approval { member: member.clone(), successors };
            lists.try_push(list).map_err(|_| Error::<T>::BadMemberCount)?;
        }
        if lists.is_empty() {
            Approvals::<T>::remove(store);
        } else {
            Approvals::<T>::insert(store, lists);
        }
        Self::deposit_event(Event::ApprovalChanged { store, miner: member });
        Ok(())
    }

    /// An approval is good for one seat. The seat's list stays, emptied, so that a change of
    /// members never opens the subnet to strangers.
    pub(crate) fn pass_on_approval(store: StoreId, old: &T::AccountId, new: &T::AccountId) {
        let Ok(mut lists) = Approvals::<T>::try_get(store) else { return };
        for list in &mut lists {
            list.successors.retain(|miner| miner != new);
            if list.member == *old {
                *list = Approval { member: new.clone(), successors: Members::new() };
            }
        }
        Approvals::<T>::insert(store, lists);
    }
}

/// At most f lists could all be faulty members', who must not be able to keep every standby out.
pub(crate) fn is_selective<Account>(lists: &[Approval<Account>], faults: usize) -> bool {
    lists.len() > faults
}

/// Whether these lists let `miner` take a seat.
fn is_welcome<Account: PartialEq>(
    lists: &[Approval<Account>],
    faults: usize,
    miner: &Account,
) -> bool {
    let support = lists.iter().filter(|list| list.successors.contains(miner)).count();
    !is_selective(lists, faults) || support > faults
}
