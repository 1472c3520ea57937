//! What a miner has at stake.

use crate::{Config, Event, HoldReason, Miner, Miners, Pallet};
use frame_support::defensive;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::MutateHold;
use frame_support::traits::tokens::{Fortitude, Precision, Restriction};
use pir_dsn_types::{Balance, GIB};
use sp_runtime::Perbill;

impl<T: Config> Pallet<T> {
    /// The bond that it takes to offer `capacity` bytes.
    pub fn bond_for(capacity: u64) -> Balance {
        let by_size = T::BondPerGib::get().saturating_mul(capacity.div_ceil(GIB).into());
        T::BaseBond::get().saturating_add(by_size)
    }

    pub(crate) fn is_fully_bonded(record: &Miner) -> bool {
        record.bond >= Self::bond_for(record.offer.capacity)
    }

    /// Raises the bond to what the offer takes. It never falls but by a slash or by unbonding.
    pub(crate) fn top_up(miner: &T::AccountId, record: &mut Miner) -> DispatchResult {
        let bond = record.bond.max(Self::bond_for(record.offer.capacity));
        if bond > record.bond {
            T::Currency::hold(&HoldReason::Bond.into(), miner, bond - record.bond)
                .map_err(|_| crate::Error::<T>::CannotAffordBond)?;
            record.bond = bond;
        }
        Ok(())
    }

    pub(crate) fn cut_bond(
        miner: &T::AccountId,
        part: Perbill,
        to: Option<&T::AccountId>,
    ) -> Balance {
        let Some(mut record) = Miners::<T>::get(miner) else { return 0 };
        let (reason, due) = (HoldReason::Bond.into(), part.mul_floor(record.bond));
        let (exact, force) = (Precision::Exact, Fortitude::Force);
        let taken = match to {
            None => T::Currency::burn_held(&reason, miner, due, exact, force),
            Some(to) => T::Currency::transfer_on_hold(
                &reason,
                miner,
                to,
                due,
                exact,
                Restriction::Free,
                force,
            ),
        };
        let Ok(amount) = taken else {
            defensive!("a bond is on hold in full");
            return 0;
        };
        record.bond = record.bond.saturating_sub(amount);
        record.record.slashed = record.record.slashed.saturating_add(amount);
        Miners::<T>::insert(miner, record);
        Self::deposit_event(Event::Slashed { miner: miner.clone(), amount });
        amount
    }
}
