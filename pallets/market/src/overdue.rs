//! What follows when a store lets a request lapse.

use crate::books::Books;
use crate::{Config, Error, Event, Holdings, Pallet};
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

    /// Returns whether the members were punished.
    pub(crate) fn lapse(store: StoreId, request: RequestId) -> Result<bool, DispatchError> {
        let record = Self::check_overdue(store, request, Self::now())?;
        let Request { owner, entry, action, opened } = Self::close(store, request)?;
        let fid = entry.fid;
        let mut holding = Holdings::<T>::get(&owner, (store, fid)).ok_or(Error::<T>::NoSuchFile)?;

        let mut books = Books::<T>::open(store);
        let refund = match action {
            Action::Upload { .. } => Self::let_go(&mut books, &owner, entry, holding),
            // Only a proof can take the file out of the catalogue. From now on the store keeps it
            // at its own cost, and as an expired file it will be asked for again.
            Action::Delete => {
                let refund = books.settle(&owner, &mut holding);
                Self::keep_until((store, &owner, fid), holding, holding.expires.min(Self::now()));
                refund
            }
        };
        // Once a period, so that the owners' number of requests does not set the price of an outage.
        let period = books.ledger.period;
        let punish =
            action == Action::Delete && books.ledger.punished_in.replace(period) != Some(period);
        books.close();
        Self::deposit_event(Event::RequestOverdue { store, request, owner, fid, refund });
        if punish {
            for member in Self::to_blame(&record, opened) {
                T::Registry::slash(member, T::IgnoredDeletionSlash::get(), None);
            }
        }
        T::Registry::start_epoch(store).map(|()| punish)
    }

    /// The chain does not see who voted. If more than f members are missing their proofs, they
    /// account for the silence; otherwise all do who had their seat when the request was made.
    fn to_blame(store: &Store<T::AccountId>, opened: BlockNumber) -> Vec<&T::AccountId> {
        let members = store.members.iter().filter_map(|it| Some((it, T::Registry::miner(it)?)));
        let mut members: Vec<_> = members.collect();
        let absent = members.iter().filter(|(_, miner)| miner.record.missed_in_a_row > 0).count();
        members.retain(|(_, miner)| match absent > store.faults() {
            true => miner.record.missed_in_a_row > 0,
            false => miner.took_over.is_none_or(|block| block <= opened),
        });
        members.into_iter().map(|(member, _)| member).collect()
    }
}
