//! What holds of the pallet's storage between any two calls.

use crate::{
    Approvals, Config, HoldReason, LastFailures, LastStays, LastStore, LongestTerms, Miner, Miners,
    Pallet, Peers, ShelfVotes, Shelvings, Store, StoreLongestTerms, Stores, TokenKeyClaims,
    TokenKeyMigration,
};
use alloc::collections::BTreeSet;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::InspectHold;
use pir_dsn_types::{Phase, Quorum, StoreId};

impl<T: Config> Pallet<T> {
    /// Checks that every bond is on hold, that miners and stores agree on who has which place, and
    /// that no record outlives its subject. It reads all storage, so it is not for a block.
    pub fn do_try_state() -> DispatchResult {
        Miners::<T>::iter().try_for_each(|(account, miner)| Self::check_miner(&account, &miner))?;
        Stores::<T>::iter().try_for_each(|(id, store)| Self::check_store(id, &store))?;

        let mut accounts = Peers::<T>::iter_values()
            .chain(TokenKeyClaims::<T>::iter_keys().map(|(_, miner)| miner))
            .chain(LongestTerms::<T>::iter_keys())
            .chain(LastStays::<T>::iter_keys())
            .chain(LastFailures::<T>::iter_keys());
        ensure!(accounts.all(Miners::<T>::contains_key), "a record outlives its miner");
        let mut stores = Shelvings::<T>::iter_keys()
            .chain(ShelfVotes::<T>::iter_keys())
            .chain(StoreLongestTerms::<T>::iter_keys())
            .chain(Approvals::<T>::iter_keys());
        ensure!(stores.all(Stores::<T>::contains_key), "a record outlives its store");
        Ok(())
    }

    fn check_miner(account: &T::AccountId, miner: &Miner) -> DispatchResult {
        let held = T::Currency::balance_on_hold(&HoldReason::Bond.into(), account);
        ensure!(held == miner.bond, "a bond differs from its hold");
        ensure!(Peers::<T>::get(miner.peer).as_ref() == Some(account), "a peer key is not listed");
        let is_claimed = TokenKeyClaims::<T>::contains_key(miner.token_key, account);
        ensure!(is_claimed || TokenKeyMigration::<T>::exists(), "a token key is not listed");

        let has_its_place = match (miner.store, miner.phase) {
            (Some(id), Phase::Bonded) => {
                Stores::<T>::get(id).is_some_and(|store| store.joined().any(|it| it == account))
            }
            (Some(_), _) => false,
            (None, Phase::StandingBy(id)) => {
                Stores::<T>::get(id).is_some_and(|store| store.standbys.contains(account))
            }
            (None, _) => true,
        };
        ensure!(has_its_place, "a miner claims a place that no store gives it");
        Ok(())
    }

    fn check_store(id: StoreId, store: &Store<T::AccountId>) -> DispatchResult {
        ensure!(id.0 <= LastStore::<T>::get().0, "a store's id has not been given out");
        let members: BTreeSet<_> = store.members.iter().cloned().collect();
        let is_quorum = Quorum::of(members.len()).is_some();
        ensure!(is_quorum && members.len() == store.members.len(), "a store is not of 3f+1 miners");

        for member in store.joined() {
            let miner = Miners::<T>::get(member).ok_or("a member is not registered")?;
            ensure!(miner.store == Some(id), "a member has its seat elsewhere");
            ensure!(miner.offer.capacity >= store.capacity, "a store exceeds a member's offer");
        }
        for standby in &store.standbys {
            let phase = Miners::<T>::get(standby).map(|miner| miner.phase);
            ensure!(phase == Some(Phase::StandingBy(id)), "a standby does not stand by");
        }
        let voters = ShelfVotes::<T>::get(id).into_iter().map(|vote| vote.miner);
        let approvers = Approvals::<T>::get(id).into_iter().map(|list| list.member);
        let mut speakers = store.leaving.iter().cloned().chain(voters).chain(approvers);
        ensure!(speakers.all(|it| members.contains(&it)), "a notice or vote is not a member's");
        Ok(())
    }
}
