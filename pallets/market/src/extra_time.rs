//! More time for the bytes of an upload.
//!
//! An open upload takes room, and one of its store's places for requests. Extra time makes neither
//! cheaper than asking again would: the room is paid for, and the deposit at stake grows as fast.

use crate::{Config, Error, Event, ExtraTime, HoldReason, Holdings, Pallet};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Mutate, MutateHold};
use frame_support::traits::tokens::{Fortitude, Precision, Preservation};
use pir_dsn_types::{Balance, BlockNumber, Fid, Quote, Status, StoreId};

impl<T: Config> Pallet<T> {
    /// How long members wait for the bytes of an upload that has no extra time.
    pub(crate) fn time_for_bytes() -> BlockNumber {
        T::RequestWindow::get().div_ceil(2).max(1)
    }

    pub(crate) fn add_time(
        store: StoreId,
        owner: T::AccountId,
        fid: Fid,
        blocks: BlockNumber,
        max_price: Balance,
    ) -> DispatchResult {
        Self::open_store(store)?;
        let mut holding =
            Holdings::<T>::get(&owner, (store, fid)).ok_or(Error::<T>::NoOpenUpload)?;
        let Status::Uploading(request) = holding.status else {
            return Err(Error::<T>::NoOpenUpload.into());
        };
        let is_in_time = Self::deadline(store, request).is_some_and(|due| Self::now() <= due);
        ensure!(is_in_time, Error::<T>::NoOpenUpload);
        let extra = ExtraTime::<T>::get(store, request).saturating_add(blocks);
        ensure!(extra <= Self::max_upload_time(), Error::<T>::ExtensionTooLong);
        let price = Self::price_of_time(holding.escrow.quote, blocks);
        ensure!(price <= max_price, Error::<T>::PriceAboveLimit);

        let waits = blocks.div_ceil(Self::time_for_bytes());
        let deposit = T::FileDeposit::get().saturating_mul(waits.into());
        Self::charge_for_time(&owner, price, deposit).map_err(|_| Error::<T>::CannotAfford)?;
        holding.escrow.deposit = holding.escrow.deposit.saturating_add(deposit);
        Holdings::<T>::insert(&owner, (store, fid), holding);
        ExtraTime::<T>::insert(store, request, extra);
        Self::deposit_event(Event::UploadExtended { store, request, owner, fid, blocks, price });
        Ok(())
    }

    /// What storing the file for so many `blocks` would cost, at the price of its request.
    fn price_of_time(quote: Quote, blocks: BlockNumber) -> Balance {
        let each_period = quote.total.checked_div(quote.periods.into()).unwrap_or(0);
        each_period.saturating_mul(blocks.into()).div_ceil(T::Period::get().max(1).into())
    }

    fn charge_for_time(owner: &T::AccountId, price: Balance, deposit: Balance) -> DispatchResult {
        let (keep_alive, polite) = (Preservation::Preserve, Fortitude::Polite);
        T::Currency::burn_from(owner, price, keep_alive, Precision::Exact, polite)?;
        T::Currency::hold(&HoldReason::Escrow.into(), owner, deposit)
    }
}
