//! The book of open requests.
//!
//! A request is due one window after it was opened or, if its epoch has ended, one window after
//! that. Later epochs do not move the deadline again, so a store cannot put a request off for ever
//! by letting others lapse. The requests of one epoch share a [`Cohort`], which lets a new epoch
//! move all their deadlines with one write.

use crate::{Cohorts, Config, Error, LastRequest, OpenRequests, OpenedIn, Pallet, Requests};
use frame_support::pallet_prelude::*;
use pallet_miners::OnNewEpoch;
use pir_dsn_types::{Action, BlockNumber, Entry, Epoch, Request, RequestId, StoreId};

/// The requests that are still open from one epoch of a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Cohort {
    /// How many there are; at least one.
    pub open: u32,
    /// The block in which the epoch ended, if it has.
    pub ended: Option<BlockNumber>,
}

impl<T: Config> Pallet<T> {
    /// The last block in which an open request is safe from `close_overdue`.
    pub fn deadline(store: StoreId, request: RequestId) -> Option<BlockNumber> {
        let opened = Requests::<T>::get(store, request)?.opened;
        let cohort = Cohorts::<T>::get(store, OpenedIn::<T>::get(store, request)?)?;
        Some(cohort.ended.unwrap_or(opened).saturating_add(T::RequestWindow::get()))
    }

    pub(crate) fn open(
        store: StoreId,
        epoch: Epoch,
        owner: &T::AccountId,
        entry: Entry,
        action: Action,
    ) -> Result<RequestId, Error<T>> {
        let open = OpenRequests::<T>::get(store);
        ensure!(open < T::MaxOpenRequests::get(), Error::TooManyRequests);

        let id = LastRequest::<T>::get().next();
        let request = Request { owner: owner.clone(), entry, action, opened: Self::now() };
        LastRequest::<T>::put(id);
        Requests::<T>::insert(store, id, request);
        OpenRequests::<T>::insert(store, open.saturating_add(1));
        OpenedIn::<T>::insert(store, id, epoch);
        Cohorts::<T>::mutate(store, epoch, |cohort| {
            let cohort = cohort.get_or_insert_default();
            cohort.open = cohort.open.saturating_add(1);
        });
        Ok(id)
    }

    pub(crate) fn close(store: StoreId, id: RequestId) -> Result<Request<T::AccountId>, Error<T>> {
        let request = Requests::<T>::take(store, id).ok_or(Error::UnknownRequest)?;
        let epoch = OpenedIn::<T>::take(store, id).ok_or(Error::UnknownRequest)?;
        OpenRequests::<T>::mutate_exists(store, |open| *open = open.and_then(one_fewer));
        Cohorts::<T>::mutate(store, epoch, |cohort| {
            *cohort = cohort.and_then(|it| Some(Cohort { open: one_fewer(it.open)?, ..it }));
        });
        Ok(request)
    }
}

/// `None` in place of zero, so that a count leaves storage with its last request.
fn one_fewer(count: u32) -> Option<u32> {
    count.checked_sub(1).filter(|left| *left > 0)
}

impl<T: Config> OnNewEpoch for Pallet<T> {
    fn on_new_epoch(store: StoreId, ended: Epoch) {
        if let Some(cohort) = Cohorts::<T>::get(store, ended) {
            Cohorts::<T>::insert(store, ended, Cohort { ended: Some(Self::now()), ..cohort });
        }
    }

    fn weight() -> Weight {
        <T::WeightInfo as crate::WeightInfo>::on_new_epoch()
    }
}
