//! What follows when a store lets a request lapse.

use crate::books::Books;
use crate::{Config, Error, Event, Holdings, Pallet, Requests};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pallet_miners::{Registry, Store};
use pir_dsn_types::{Action, BlockNumber, Request, RequestId, StoreId};

impl<T: Config> Pallet<T> {
    pub(crate) fn check_overdue(
        store: StoreId,
        request: RequestId,
        now: BlockNumber,
    ) -> Result<Store<T::AccountId>, Error<T>> {
        let deadline = Self::deadline(store, request).ok_or(Error::UnknownRequest)?;
        ensure!(now > deadline, Error::NotOverdue);
        Self::open_store(store)
    }

    /// Returns whether it looked for members to punish.
    pub(crate) fn lapse(store: StoreId, request: RequestId) -> Result<bool, DispatchError> {
        let record = Self::check_overdue(store, request, Self::now())?;
        let Request { owner, entry, action, .. } =
            Requests::<T>::get(store, request).ok_or(Error::<T>::UnknownRequest)?;
        let fid = entry.fid;
        let mut holding = Holdings::<T>::get(&owner, (store, fid)).ok_or(Error::<T>::NoSuchFile)?;

        let mut books = Books::<T>::open(store);
        let refund = match action {
            Action::Upload { .. } => {
                Self::close(store, request)?;
                Self::let_go(&mut books, &owner, entry, holding)
            }
            // Until it answers, the store keeps the file at its own cost.
            Action::Delete => {
                Self::mark_overdue(store, request);
                let refund = books.settle(&owner, &mut holding);
                Self::keep_until((store, &owner, fid), holding, holding.expires.min(Self::now()));
                refund
            }
        };
        // Once a period, so that the owners' number of requests does not set the price of an outage.
        let period = books.ledger.period;
        let punish = action == Action::Delete
            && Self::now() >= T::Registry::penalties_paused_until()
            && books.ledger.punished_in.replace(period) != Some(period);
        books.close();
        Self::deposit_event(Event::RequestOverdue { store, request, owner, fid, refund });
        if punish {
            for member in Self::to_blame(&record) {
                T::Registry::slash(member, T::IgnoredDeletionSlash::get(), None);
            }
        }
        T::Registry::start_epoch(store).map(|()| punish)
    }

    /// Members answer only what is final, and the chain cannot see whether finality has stalled. So
    /// silence alone is no one's fault, unless more than f members are missing their proofs too.
    fn to_blame(store: &Store<T::AccountId>) -> Vec<&T::AccountId> {
        let is_absent = |member: &&T::AccountId| {
            T::Registry::miner(member).is_some_and(|miner| miner.record.missed_in_a_row > 0)
        };
        let absent: Vec<_> = store.members.iter().filter(is_absent).collect();
        if absent.len() > store.faults() { absent } else { Vec::new() }
    }
}
