//! What a validator has at stake.

use crate::{Config, Error, HoldReason, Pallet};
use frame_support::defensive;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, InspectHold, MutateHold};
use frame_support::traits::tokens::{Fortitude, Precision, Preservation};
use pallet_miners::Registry;
use pallet_validators::Founders;
use pir_dsn_types::Balance;
use sp_runtime::Perbill;

impl<T: Config> Pallet<T> {
    /// What is held of a founder, or of a former one.
    pub fn bond(founder: &T::AccountId) -> Balance {
        T::Stake::balance_on_hold(&HoldReason::FounderBond.into(), founder)
    }

    /// Bonds the founders that have their seats without having called `resume`. Each keeps at least
    /// half of its funds, so that a poor one can still pay fees.
    pub fn bond_founders() {
        for founder in Founders::<T>::get() {
            let funds =
                T::Stake::reducible_balance(&founder, Preservation::Preserve, Fortitude::Polite);
            let due = Self::shortfall(&founder).min(funds / 2);
            if due > 0 && T::Stake::hold(&HoldReason::FounderBond.into(), &founder, due).is_err() {
                defensive!("reducible funds can be held");
            }
        }
    }

    pub(crate) fn top_up(founder: &T::AccountId) -> Result<(), Error<T>> {
        match Self::shortfall(founder) {
            0 => Ok(()),
            due => T::Stake::hold(&HoldReason::FounderBond.into(), founder, due)
                .map_err(|_| Error::CannotAffordBond),
        }
    }

    /// Burns `part` of the bond with which the validator got its seat, and returns how much.
    pub(crate) fn slash(validator: &T::AccountId, part: Perbill) -> Balance {
        let bond = Self::bond(validator);
        if bond == 0 {
            return T::Registry::slash(validator, part, None);
        }
        let reason = HoldReason::FounderBond.into();
        let due = part.mul_floor(bond);
        T::Stake::burn_held(&reason, validator, due, Precision::BestEffort, Fortitude::Force)
            .unwrap_or(0)
    }

    fn shortfall(founder: &T::AccountId) -> Balance {
        T::FounderBond::get().saturating_sub(Self::bond(founder))
    }
}
