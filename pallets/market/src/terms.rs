//! Starting, extending and ending an owner's term.

use crate::books::Books;
use crate::{Config, Error, Event, HoldReason, Holdings, Label, Labels, Listings, Pallet};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Mutate, MutateHold};
use frame_support::traits::tokens::Preservation;
use pir_dsn_types::{
    Action, Balance, BlockNumber, Entry, Epoch, Escrow, Fid, Holding, RequestId, Status, StoreId,
};

impl<T: Config> Pallet<T> {
    pub(crate) fn open_upload(
        store: StoreId,
        owner: T::AccountId,
        entry @ Entry { fid, size }: Entry,
        term: BlockNumber,
        max_price: Balance,
        label: Label,
    ) -> DispatchResult {
        let record = Self::open_store(store)?;
        if let Some(holding) = Holdings::<T>::get(&owner, (store, fid)) {
            ensure!(holding.status == Status::Stored, Error::<T>::RequestOpen);
            return Err(Error::<T>::AlreadyHeld.into());
        }
        let listed = Listings::<T>::get(store, fid);
        ensure!(listed.is_none_or(|listing| listing.size == size), Error::<T>::SizeMismatch);

        let mut books = Books::<T>::open(store);
        let escrow = Self::escrow_for(store, &record, books.ledger.used, size, term, max_price)?;
        books.ledger.used = books.ledger.used.saturating_add(size);
        books.ledger.holdings =
            books.ledger.holdings.checked_add(1).ok_or(Error::<T>::StoreFull)?;
        let price = escrow.quote.total;
        let due = price.saturating_add(escrow.deposit);
        T::Currency::hold(&HoldReason::Escrow.into(), &owner, due)
            .map_err(|_| Error::<T>::CannotAfford)?;

        let request = Self::open(store, record.epoch, &owner, entry, Action::Upload { term })?;
        let holding = Holding { size, expires: 0, status: Status::Uploading(request), escrow };
        Holdings::<T>::insert(&owner, (store, fid), holding);
        if !label.is_empty() {
            Labels::<T>::insert(&owner, (store, fid), label);
        }
        books.close();
        Self::deposit_event(Event::UploadRequested { store, request, owner, fid, size, price });
        Ok(())
    }

    pub(crate) fn open_deletion(
        store: StoreId,
        epoch: Epoch,
        owner: &T::AccountId,
        fid: Fid,
        holding: Holding,
    ) -> Result<RequestId, Error<T>> {
        let entry = Entry { fid, size: holding.size };
        let request = Self::open(store, epoch, owner, entry, Action::Delete)?;
        let status = Status::Deleting(request);
        Holdings::<T>::insert(owner, (store, fid), Holding { status, ..holding });
        Ok(request)
    }

    /// Checks all that the deletion of an expired file needs.
    pub(crate) fn check_expired(
        store: StoreId,
        owner: &T::AccountId,
        fid: Fid,
    ) -> Result<(Epoch, Holding), Error<T>> {
        let (epoch, holding) = (Self::open_store(store)?.epoch, Self::stored(store, owner, fid)?);
        ensure!(Self::now() >= holding.expires, Error::NotExpired);
        ensure!(Self::is_sampled(store, &holding), Error::NotExpired);
        ensure!(Self::room_for_expiries(store) > 0, Error::TooManyRequests);
        Ok((epoch, holding))
    }

    /// Whether the audit has picked a version that holds the file. If it expired before that, the
    /// members would be paid for bytes that no challenge asks about.
    pub(crate) fn is_sampled(store: StoreId, holding: &Holding) -> bool {
        let Escrow { quote, lease: Some(lease), .. } = holding.escrow else { return true };
        let first_period = lease.last_period.saturating_sub(quote.periods.saturating_sub(1));
        crate::SampledIn::<T>::get(store).is_none_or(|period| period >= first_period)
    }

    /// Swaps the file's lease for a longer one, and moves only the difference.
    pub(crate) fn extend(
        store: StoreId,
        owner: T::AccountId,
        fid: Fid,
        expires: BlockNumber,
        max_price: Balance,
    ) -> DispatchResult {
        let record = Self::open_store(store)?;
        let mut holding = Self::stored(store, &owner, fid)?;
        let Holding { size, escrow, .. } = holding;
        let lease = escrow.lease.ok_or(Error::<T>::TermOver)?;
        ensure!(expires > holding.expires.max(Self::now()), Error::<T>::NotLonger);
        let quote = Self::quote(store, &record, size, expires - Self::now(), max_price)?;

        let mut books = Books::<T>::open(store);
        let refund = books.ledger.end_lease::<T>(store, size, escrow.quote, lease);
        let lease = Some(books.ledger.start_lease::<T>(store, size, quote));
        holding.escrow = Escrow { quote, lease, ..escrow };
        if quote.total > refund {
            let (to, due) = (Self::escrow_account(), quote.total - refund);
            T::Currency::transfer(&owner, &to, due, Preservation::Preserve)
                .map_err(|_| Error::<T>::CannotAfford)?;
        }
        books.repay(&owner, refund.saturating_sub(quote.total));
        Self::keep_until((store, &owner, fid), holding, expires);
        books.close();
        let price = quote.total;
        Self::deposit_event(Event::Renewed { store, owner, fid, expires, price, refund });
        Ok(())
    }
}
