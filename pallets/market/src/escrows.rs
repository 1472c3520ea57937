//! How the audit meets this pallet.

use crate::{Config, Ledgers, Pallet, Traffic};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::Mutate;
use frame_support::traits::tokens::Preservation;
use pir_dsn_types::{Balance, StoreId};

/// What each store's owners have paid for its files.
pub trait Escrows<Account> {
    /// Whether the store neither holds a file nor has been asked to.
    fn is_empty(store: StoreId) -> bool;

    /// Starts the store's next period. No more than one may start in each period's worth of blocks.
    fn next_period(store: StoreId);

    /// Pays a member for this period's proof, and returns how much. Each seat may be paid once.
    fn pay(store: StoreId, member: &Account) -> Result<Balance, DispatchError>;

    /// Gives back the room of `freed` bytes that were deleted, and returns the changes to the
    /// catalogue since the last call.
    fn turn_over(store: StoreId, freed: u64) -> Traffic;

    /// Has all owners refunded. If any of them loses a file, `compensate` is to pay into the
    /// account that it is given, and say how much.
    fn wind_up(store: StoreId, compensate: impl FnOnce(&Account) -> Balance);
}

impl<T: Config> Escrows<T::AccountId> for Pallet<T> {
    fn is_empty(store: StoreId) -> bool {
        Ledgers::<T>::get(store).holdings == 0
    }

    fn next_period(store: StoreId) {
        Ledgers::<T>::mutate(store, |ledger| ledger.next_period::<T>(store));
    }

    fn pay(store: StoreId, member: &T::AccountId) -> Result<Balance, DispatchError> {
        let rate = Ledgers::<T>::mutate(store, |ledger| {
            ledger.proofs = ledger.proofs.saturating_add(1);
            ledger.rate
        });
        if rate > 0 {
            T::Currency::transfer(&Self::escrow_account(), member, rate, Preservation::Preserve)?;
        }
        Ok(rate)
    }

    fn turn_over(store: StoreId, freed: u64) -> Traffic {
        Ledgers::<T>::mutate(store, |ledger| {
            ledger.used = ledger.used.saturating_sub(freed);
            core::mem::take(&mut ledger.traffic)
        })
    }

    fn wind_up(store: StoreId, compensate: impl FnOnce(&T::AccountId) -> Balance) {
        let has_claims = Ledgers::<T>::get(store).claims > 0;
        let amount = if has_claims { compensate(&Self::escrow_account()) } else { 0 };
        Ledgers::<T>::mutate(store, |ledger| ledger.compensation = Some(amount));
    }
}
