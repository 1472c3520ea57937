//! What a store takes for a file, if it takes the file at all.

use crate::{Config, Error, Ledgers, OverdueDeletions, Pallet};
use frame_support::pallet_prelude::*;
use pallet_miners::{Registry, Store};
use pir_dsn_types::{Balance, BlockNumber, Escrow, Quote, StoreId};

impl<T: Config> Pallet<T> {
    /// What `request_upload` would hold for `size` bytes and `term` blocks.
    pub fn price(store: StoreId, size: u64, term: BlockNumber) -> Result<Escrow, Error<T>> {
        let used = Ledgers::<T>::get(store).used;
        Self::escrow_for(store, &Self::open_store(store)?, used, size, term, Balance::MAX)
    }

    /// The escrow of a new file in a store of which `used` bytes are taken.
    pub(crate) fn escrow_for(
        id: StoreId,
        store: &Store<T::AccountId>,
        used: u64,
        size: u64,
        term: BlockNumber,
        max_price: Balance,
    ) -> Result<Escrow, Error<T>> {
        ensure!(size <= store.max_file_size, Error::FileTooLarge);
        ensure!(term > 0, Error::ZeroTerm);
        ensure!(!OverdueDeletions::<T>::contains_key(id), Error::StoreClosing);
        let quote = Self::quote(id, store, size, term, max_price)?;
        ensure!(used.checked_add(size).is_some_and(|it| it <= store.capacity), Error::StoreFull);
        Ok(Escrow { deposit: T::FileDeposit::get(), quote, lease: None })
    }

    /// What `store` would take for `size` bytes and `term` blocks, if that is within `max_price`.
    pub(crate) fn quote(
        id: StoreId,
        store: &Store<T::AccountId>,
        size: u64,
        term: BlockNumber,
        max_price: Balance,
    ) -> Result<Quote, Error<T>> {
        ensure!(store.leaving.is_empty(), Error::StoreClosing);
        ensure!(term <= T::MaxTerm::get(), Error::TermTooLong);
        ensure!(T::Registry::longest_term(id).is_none_or(|it| term <= it), Error::TermTooLong);
        let quote = Quote::new(store.price, store.members.len(), T::Period::get(), size, term);
        quote.filter(|quote| quote.total <= max_price).ok_or(Error::PriceAboveLimit)
    }
}
