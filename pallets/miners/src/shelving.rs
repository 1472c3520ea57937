//! How a store comes by its shelf policy.

use crate::{Config, Error, Event, Members, Miners, Pallet, ShelfVote, ShelfVotes, Shelvings};
use frame_support::pallet_prelude::*;
use pir_dsn_types::shelves::{ShelfPolicy, Shelving};
use pir_dsn_types::{BlockNumber, Quorum, StoreId};

/// The notice that owners get before a whole store is shelved, in unbonding delays.
const NOTICE_IN_UNBONDING_DELAYS: BlockNumber = 8;

impl<T: Config> Pallet<T> {
    pub(crate) fn do_form_shelved_store(
        founder: T::AccountId,
        members: Members<T::AccountId>,
        max_file_size: u64,
        policy: ShelfPolicy,
    ) -> DispatchResult {
        ensure!(policy.is_valid(), Error::<T>::BadShelfPolicy);
        let store = Self::do_form_store(founder, members, max_file_size)?;
        Self::adopt(store, policy, Self::now());
        Ok(())
    }

    pub(crate) fn do_vote_for_shelves(miner: T::AccountId, policy: ShelfPolicy) -> DispatchResult {
        ensure!(policy.is_valid(), Error::<T>::BadShelfPolicy);
        let store = Self::store_of(&miner)?;
        let members = Self::open_store(store)?.members;
        let quorum = Quorum::of(members.len()).ok_or(Error::<T>::BadMemberCount)?;
        ensure!(!Shelvings::<T>::contains_key(store), Error::<T>::AlreadyShelved);

        let mut votes = ShelfVotes::<T>::get(store);
        votes.retain(|vote| vote.miner != miner);
        let vote = ShelfVote { miner: miner.clone(), policy };
        votes.try_push(vote).map_err(|_| Error::<T>::BadMemberCount)?;
        Self::deposit_event(Event::ShelfVoteCast { store, miner, policy });

        let in_favour = votes.iter().filter(|vote| vote.policy == policy).count();
        if in_favour < quorum.votes() {
            ShelfVotes::<T>::insert(store, votes);
        } else {
            let notice = T::UnbondingDelay::get().saturating_mul(NOTICE_IN_UNBONDING_DELAYS);
            ShelfVotes::<T>::remove(store);
            Self::adopt(store, policy, Self::now().saturating_add(notice));
        }
        Ok(())
    }

    pub(crate) fn do_withdraw_shelf_vote(miner: T::AccountId) -> DispatchResult {
        let store = Self::store_of(&miner)?;
        ensure!(!Shelvings::<T>::contains_key(store), Error::<T>::AlreadyShelved);
        ensure!(Self::remove_shelf_vote(store, &miner), Error::<T>::NoShelfVote);
        Self::deposit_event(Event::ShelfVoteWithdrawn { store, miner });
        Ok(())
    }

    /// Returns whether `miner` had voted.
    pub(crate) fn remove_shelf_vote(store: StoreId, miner: &T::AccountId) -> bool {
        let mut votes = ShelfVotes::<T>::get(store);
        let Some(position) = votes.iter().position(|vote| vote.miner == *miner) else {
            return false;
        };
        votes.remove(position);
        if votes.is_empty() {
            ShelfVotes::<T>::remove(store);
        } else {
            ShelfVotes::<T>::insert(store, votes);
        }
        true
    }

    /// Removes the policy and the votes of a store that is gone.
    pub(crate) fn remove_shelving(store: StoreId) {
        Shelvings::<T>::remove(store);
        ShelfVotes::<T>::remove(store);
    }

    fn adopt(store: StoreId, policy: ShelfPolicy, from: BlockNumber) {
        Shelvings::<T>::insert(store, Shelving { policy, from });
        Self::deposit_event(Event::ShelvesAdopted { store, policy, from });
    }

    pub(crate) fn store_of(miner: &T::AccountId) -> Result<StoreId, Error<T>> {
        Miners::<T>::get(miner).ok_or(Error::NotRegistered)?.store.ok_or(Error::NoSeat)
    }
}
