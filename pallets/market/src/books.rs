//! One call's changes to a store's money, written together at its end.
//!
//! A batch of one owner's files then moves that owner's funds once, and not once for each file.

use crate::{Config, HoldReason, Ledger, Ledgers, Pallet, room};
use alloc::collections::BTreeMap;
use frame_support::defensive;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Mutate, MutateHold};
use frame_support::traits::tokens::{Fortitude, Precision, Preservation, Restriction};
use pir_dsn_types::{Balance, Escrow, Holding, StoreId};

#[must_use = "nothing is written until `close`"]
pub(crate) struct Books<T: Config> {
    pub store: StoreId,
    pub ledger: Ledger,
    dues: BTreeMap<T::AccountId, Dues>,
    /// From the escrow account to nowhere.
    charged: Balance,
}

#[derive(Default)]
struct Dues {
    /// From the owner's hold to the escrow account.
    collect: Balance,
    /// From the owner's hold to nowhere.
    burn: Balance,
    /// From the owner's hold to the owner.
    release: Balance,
    /// From the escrow account to the owner.
    repay: Balance,
}

impl<T: Config> Books<T> {
    pub fn open(store: StoreId) -> Self {
        Self { store, ledger: Ledgers::<T>::get(store), dues: BTreeMap::new(), charged: 0 }
    }

    /// Moves the price of an accepted upload off hold, for the members to draw on.
    pub fn collect(&mut self, owner: &T::AccountId, holding: &mut Holding) {
        let quote = holding.escrow.quote;
        holding.escrow.lease = Some(self.ledger.start_lease::<T>(self.store, holding.size, quote));
        self.dues(owner).collect += quote.total;
    }

    /// Burns the deposit of an open upload and the least price of its room, and returns their sum.
    pub fn forfeit(&mut self, owner: &T::AccountId, holding: &mut Holding) -> Balance {
        let price = room::least_price(holding.escrow.quote);
        holding.escrow.quote.total -= price;
        let forfeited = core::mem::take(&mut holding.escrow.deposit) + price;
        self.dues(owner).burn += forfeited;
        forfeited
    }

    /// After [`Self::settle`] has given `refund` for `escrow`, takes back and burns what the file
    /// has yet to pay of the least price of its room. Returns how much.
    pub fn charge_room(
        &mut self,
        owner: &T::AccountId,
        escrow: Escrow,
        refund: Balance,
    ) -> Balance {
        let spent = (escrow.deposit + escrow.quote.total).saturating_sub(refund);
        let dues = self.dues(owner);
        let charge = room::least_price(escrow.quote).saturating_sub(spent).min(dues.repay);
        dues.repay -= charge;
        self.charged += charge;
        charge
    }

    /// Gives back the deposit and what no member has earned, and returns their sum.
    pub fn settle(&mut self, owner: &T::AccountId, holding: &mut Holding) -> Balance {
        let Escrow { deposit, quote, lease } = core::mem::take(&mut holding.escrow);
        let (held, unspent) = match lease {
            None => (deposit + quote.total, 0),
            Some(it) => (deposit, self.ledger.end_lease::<T>(self.store, holding.size, quote, it)),
        };
        self.dues(owner).release += held;
        self.repay(owner, unspent);
        held + unspent
    }

    pub fn repay(&mut self, owner: &T::AccountId, amount: Balance) {
        self.dues(owner).repay += amount;
    }

    /// Never fails, or an owner's account could spoil a batch that the members have decided.
    pub fn close(self) {
        Ledgers::<T>::insert(self.store, self.ledger);
        if self.charged > 0 && burn_from_escrow::<T>(self.charged).is_err() {
            defensive!("the escrow account covers what no member has earned");
        }
        for (owner, dues) in self.dues {
            if dues.pay::<T>(&owner).is_err() {
                defensive!("holds and the escrow account cover all dues");
            }
        }
    }

    /// Dues are parts of funds that exist, so their sums cannot overflow.
    fn dues(&mut self, owner: &T::AccountId) -> &mut Dues {
        self.dues.entry(owner.clone()).or_default()
    }
}

fn burn_from_escrow<T: Config>(amount: Balance) -> Result<Balance, DispatchError> {
    let escrow = Pallet::<T>::escrow_account();
    T::Currency::burn_from(
        &escrow,
        amount,
        Preservation::Preserve,
        Precision::Exact,
        Fortitude::Force,
    )
}

impl Dues {
    fn pay<T: Config>(self, owner: &T::AccountId) -> DispatchResult {
        let (reason, escrow) = (&HoldReason::Escrow.into(), &Pallet::<T>::escrow_account());
        let (exact, free, force) = (Precision::Exact, Restriction::Free, Fortitude::Force);
        if self.collect > 0 {
            T::Currency::transfer_on_hold(reason, owner, escrow, self.collect, exact, free, force)?;
        }
        if self.burn > 0 {
            T::Currency::burn_held(reason, owner, self.burn, exact, force)?;
        }
        if self.release > 0 {
            T::Currency::release(reason, owner, self.release, exact)?;
        }
        if self.repay > 0 {
            T::Currency::transfer(escrow, owner, self.repay, Preservation::Preserve)?;
        }
        Ok(())
    }
}
