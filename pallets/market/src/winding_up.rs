//! Clearing away a dissolved store, one holding at a time.

use crate::books::Books;
use crate::{Config, Error, Event, Holdings, Ledgers, Listings, Pallet, room};
use frame_support::pallet_prelude::*;
use pallet_aca_verify::{Catalogues, KEYS_AT_ONCE};
use pir_dsn_types::{Entry, Fid, Holding, Status, StoreId};

impl<T: Config> Pallet<T> {
    pub(crate) fn check_lost(
        store: StoreId,
        owner: &T::AccountId,
        fid: Fid,
    ) -> Result<Holding, Error<T>> {
        ensure!(Ledgers::<T>::get(store).compensation.is_some(), Error::NotDissolved);
        Holdings::<T>::get(owner, (store, fid)).ok_or(Error::NoSuchFile)
    }

    pub(crate) fn do_refund(store: StoreId, owner: T::AccountId, fid: Fid) -> DispatchResult {
        let holding @ Holding { size, .. } = Self::check_lost(store, &owner, fid)?;
        if let Status::Uploading(request) | Status::Deleting(request) = holding.status {
            Self::close(store, request)?;
        }
        Listings::<T>::remove(store, fid);

        let mut books = Books::<T>::open(store);
        let compensation = holding.escrow.lease.map_or(0, |_| books.ledger.compensate(size));
        books.repay(&owner, compensation);
        let refund = Self::let_go(&mut books, &owner, Entry { fid, size }, holding);
        books.close();
        Self::deposit_event(Event::FileLost { store, owner, fid, refund, compensation });
        Ok(())
    }

    pub(crate) fn check_refunded(store: StoreId) -> Result<(), Error<T>> {
        let ledger = Ledgers::<T>::get(store);
        ensure!(ledger.compensation.is_some(), Error::NotDissolved);
        ensure!(ledger.holdings == 0, Error::RefundsLeft);
        Ok(())
    }

    pub(crate) fn clear_away(store: StoreId) -> DispatchResult {
        Self::check_refunded(store)?;
        if room::erase::<T>(store, KEYS_AT_ONCE as usize) && T::Catalogues::erase(store) {
            Ledgers::<T>::remove(store);
            crate::SampledIn::<T>::remove(store);
            Self::deposit_event(Event::StorePurged { store });
        }
        Ok(())
    }
}
