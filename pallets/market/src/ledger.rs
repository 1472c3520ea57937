//! What a store's owners have paid in, and how much of it the members have earned.
//!
//! A proof earns the sum of the rates of all running leases, and adds one to a counter. What one
//! lease has spent is then its rate times the counter's growth, so neither a proof nor a refund
//! touches any other file. A lease stops exactly when its last period does: leases that end
//! together share an [`Ending`], which takes them out of the sum with one write.

use crate::{Config, Endings};
use frame_support::pallet_prelude::*;
use pir_dsn_types::{Balance, Lease, Quote, StoreId};
use sp_runtime::Rounding;
use sp_runtime::helpers_128bit::multiply_by_rational_with_rounding;

/// One store's totals.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Ledger {
    /// The bytes that a member needs room for: open uploads, listed files, and deleted files that
    /// a challenge can still ask about.
    pub used: u64,
    /// How many holdings there are, open uploads included.
    pub holdings: u32,
    /// What a proof earns now.
    pub rate: Balance,
    /// The store's current period; 0 before its first challenge.
    pub period: u32,
    /// How many proofs have been paid for.
    pub proofs: u64,
    /// The sum over all leases of their size plus one. Compensation is shared out by it.
    pub claims: u128,
    /// What has come and gone since the audit last asked.
    pub traffic: Traffic,
    /// The last period in which an ignored deletion was punished.
    pub punished_in: Option<u32>,
    /// Set once the store is dissolved: the compensation that is left to share out.
    pub compensation: Option<Balance>,
}

/// Changes to a catalogue, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Traffic {
    /// Of the files that got an index.
    pub added: u64,
    /// Of those that lost theirs.
    pub removed: u64,
}

/// The leases of a store whose last period is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Ending {
    /// How many there are; at least one.
    pub leases: u32,
    /// The sum of their rates.
    pub rate: Balance,
    /// The store's count of proofs when that period ended, if it has.
    pub proofs: Option<u64>,
}

impl Ledger {
    pub(crate) fn start_lease<T: Config>(
        &mut self,
        store: StoreId,
        size: u64,
        quote: Quote,
    ) -> Lease {
        let last_period = self.period.saturating_add(quote.periods.saturating_sub(1));
        Endings::<T>::mutate(store, last_period, |ending| {
            let ending = ending.get_or_insert_default();
            ending.leases = ending.leases.saturating_add(1);
            ending.rate = ending.rate.saturating_add(quote.rate);
        });
        self.rate = self.rate.saturating_add(quote.rate);
        self.claims = self.claims.saturating_add(claim(size));
        Lease { proofs_before: self.proofs, last_period }
    }

    /// Returns what the members have not earned of it.
    pub(crate) fn end_lease<T: Config>(
        &mut self,
        store: StoreId,
        size: u64,
        quote: Quote,
        lease: Lease,
    ) -> Balance {
        let ending = Endings::<T>::get(store, lease.last_period).unwrap_or_default();
        let (leases, rate) =
            (ending.leases.saturating_sub(1), ending.rate.saturating_sub(quote.rate));
        let rest = (leases > 0).then_some(Ending { leases, rate, ..ending });
        Endings::<T>::set(store, lease.last_period, rest);
        if ending.proofs.is_none() {
            self.rate = self.rate.saturating_sub(quote.rate);
        }
        self.claims = self.claims.saturating_sub(claim(size));
        self.unspent(ending, quote, lease)
    }

    /// What the members have not earned of a lease with this `ending`.
    pub(crate) fn unspent(&self, ending: Ending, quote: Quote, lease: Lease) -> Balance {
        let proofs = ending.proofs.unwrap_or(self.proofs).saturating_sub(lease.proofs_before);
        quote.total.saturating_sub(quote.rate.saturating_mul(proofs.into()))
    }

    pub(crate) fn next_period<T: Config>(&mut self, store: StoreId) {
        if let Some(ending) = Endings::<T>::get(store, self.period) {
            self.rate = self.rate.saturating_sub(ending.rate);
            Endings::<T>::insert(
                store,
                self.period,
                Ending { proofs: Some(self.proofs), ..ending },
            );
        }
        self.period = self.period.saturating_add(1);
    }

    /// Takes out the share of a lease that is about to end. The last one gets all that is left.
    pub(crate) fn compensate(&mut self, size: u64) -> Balance {
        let Some(left) = &mut self.compensation else { return 0 };
        let share =
            multiply_by_rational_with_rounding(*left, claim(size), self.claims, Rounding::Down);
        let share = share.unwrap_or(0).min(*left);
        *left -= share;
        share
    }
}

/// An empty file has a claim too, so that there is always someone to take the remainder.
fn claim(size: u64) -> u128 {
    u128::from(size) + 1
}
