//! What holds of the purchases between two calls.

use crate::{Config, HoldReason, Pallet, Purchases};
use alloc::collections::BTreeMap;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::InspectHold;
use pir_dsn_types::Balance;
use pir_dsn_types::tokens::MAX_TOKENS;

impl<T: Config> Pallet<T> {
    /// Checks every purchase. It reads all of them, so no block can afford it.
    pub fn do_try_state() -> DispatchResult {
        let mut deposits = BTreeMap::<T::AccountId, Balance>::new();
        for (buyer, _, purchase) in Purchases::<T>::iter() {
            ensure!((1..=MAX_TOKENS).contains(&purchase.count), "a purchase has a bad count");
            *deposits.entry(buyer).or_default() += purchase.deposit;
        }
        for (buyer, due) in deposits {
            let held = T::Currency::balance_on_hold(&HoldReason::Purchase.into(), &buyer);
            ensure!(held == due, "a buyer's hold differs from its deposits");
        }
        Ok(())
    }
}
