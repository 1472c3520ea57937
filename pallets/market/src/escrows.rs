//! How the audit meets this pallet.

use crate::{Config, Expiries, Ledgers, Pallet, SampledIn, Traffic, Turns};
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::Mutate;
use frame_support::traits::tokens::Preservation;
use pallet_miners::Registry;
use pir_dsn_types::{Balance, BlockNumber, Fid, StoreId};
use sp_runtime::Perbill;

/// What each store's owners have paid for its files.
pub trait Escrows<Account> {
    /// Whether the store neither holds a file nor has been asked to.
    fn is_empty(store: StoreId) -> bool;

    /// Whether any accepted file's term ends after `block`. One that ends in it may count too.
    fn has_term_after(_store: StoreId, _block: BlockNumber) -> bool {
        true
    }

    /// Starts the store's next period. No more than one may start in each period's worth of blocks.
    fn next_period(store: StoreId);

    /// Pays a member for this period's proof, and returns how much. Each seat may be paid once.
    fn pay(store: StoreId, member: &Account) -> Result<Balance, DispatchError>;

    /// Gives back the room of `freed` bytes that were deleted, and returns the changes to the
    /// catalogue since the last call. The present version is the next to be challenged.
    fn turn_over(store: StoreId, freed: u64) -> Traffic;

    /// The part of the store's capacity that its owners' files take. Only so much of a bond stands
    /// behind them, or a tiny file could win all that a full store would pay.
    fn share_at_stake(_store: StoreId) -> Perbill {
        Perbill::one()
    }

    /// Has all owners refunded. If any of them loses a file, `compensate` is to pay into the
    /// account that it is given, and say how much.
    fn wind_up(store: StoreId, compensate: impl FnOnce(&Account) -> Balance);
}

impl<T: Config> Escrows<T::AccountId> for Pallet<T> {
    fn is_empty(store: StoreId) -> bool {
        Ledgers::<T>::get(store).holdings == 0
    }

    fn has_term_after(store: StoreId, block: BlockNumber) -> bool {
        let any_holding = (Self::escrow_account(), Fid([0; 32]));
        let start = Expiries::<T>::hashed_key_for((store, block.to_be_bytes(), any_holding));
        Expiries::<T>::iter_key_prefix_from((store,), start).next().is_some()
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
        Turns::<T>::mutate(store, |turn| *turn = turn.saturating_add(1));
        Ledgers::<T>::mutate(store, |ledger| {
            ledger.used = ledger.used.saturating_sub(freed);
            SampledIn::<T>::insert(store, ledger.period);
            core::mem::take(&mut ledger.traffic)
        })
    }

    fn share_at_stake(store: StoreId) -> Perbill {
        let capacity = T::Registry::store(store).map_or(0, |record| record.capacity);
        Perbill::from_rational(Ledgers::<T>::get(store).claims, capacity.into())
    }

    fn wind_up(store: StoreId, compensate: impl FnOnce(&T::AccountId) -> Balance) {
        let has_claims = Ledgers::<T>::get(store).claims > 0;
        let amount = if has_claims { compensate(&Self::escrow_account()) } else { 0 };
        Ledgers::<T>::mutate(store, |ledger| ledger.compensation = Some(amount));
    }
}
