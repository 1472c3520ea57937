//! The book of open requests.
//!
//! A request is due one window after it was opened or, if its epoch has ended, one window after
//! that. Later epochs do not move the deadline again, so a store cannot put a request off for ever
//! by letting others lapse. The requests of one epoch share a [`Cohort`], which lets a new epoch
//! move all their deadlines with one write. An upload's extra time comes on top.
//!
//! A deletion that is overdue loses its deadline and stays open. Only a proof can take its file out
//! of the catalogue, and to ask again and again would cost the chain more than it costs the store.

use crate::{
    Cohorts, Config, Error, ExtraTime, LastRequest, OpenRequests, OpenedIn, OverdueDeletions,
    Pallet, Requests,
};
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
    /// The last block in which an open request is safe from `close_overdue`. A deletion has none
    /// after that call.
    pub fn deadline(store: StoreId, request: RequestId) -> Option<BlockNumber> {
        let opened = Requests::<T>::get(store, request)?.opened;
        let cohort = Cohorts::<T>::get(store, OpenedIn::<T>::get(store, request)?)?;
        let allowed = T::RequestWindow::get().saturating_add(ExtraTime::<T>::get(store, request));
        Some(cohort.ended.unwrap_or(opened).saturating_add(allowed))
    }

    /// Uploads can take only half of the places, so no flood of them keeps a deletion out.
    pub(crate) fn max_open_with_deletions() -> u32 {
        T::MaxOpenRequests::get().saturating_mul(2)
    }

    /// How many more files may expire now. Overdue deletions count, so a store that answers nothing
    /// causes a bounded number of free reports, however many files it has.
    pub(crate) fn room_for_expiries(store: StoreId) -> u32 {
        let open = OpenRequests::<T>::get(store).saturating_add(OverdueDeletions::<T>::get(store));
        Self::max_open_with_deletions().saturating_sub(open)
    }

    pub(crate) fn open(
        store: StoreId,
        epoch: Epoch,
        owner: &T::AccountId,
        entry: Entry,
        action: Action,
    ) -> Result<RequestId, Error<T>> {
        let open = OpenRequests::<T>::get(store);
        let limit = match action {
            Action::Upload { .. } => T::MaxOpenRequests::get(),
            Action::Delete => Self::max_open_with_deletions(),
        };
        ensure!(open < limit, Error::TooManyRequests);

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
        if request.action != Action::Delete {
            ExtraTime::<T>::remove(store, id);
        }
        if !Self::remove_deadline(store, id) {
            OverdueDeletions::<T>::mutate_exists(store, |count| *count = count.and_then(one_fewer));
        }
        Ok(request)
    }

    pub(crate) fn mark_overdue(store: StoreId, id: RequestId) {
        if Self::remove_deadline(store, id) {
            OverdueDeletions::<T>::mutate(store, |count| *count = count.saturating_add(1));
        }
    }

    /// Returns whether the request had one.
    fn remove_deadline(store: StoreId, id: RequestId) -> bool {
        let Some(epoch) = OpenedIn::<T>::take(store, id) else { return false };
        OpenRequests::<T>::mutate_exists(store, |open| *open = open.and_then(one_fewer));
        Cohorts::<T>::mutate(store, epoch, |cohort| {
            *cohort = cohort.and_then(|it| Some(Cohort { open: one_fewer(it.open)?, ..it }));
        });
        true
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
