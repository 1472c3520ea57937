//! What the pallet's calls weigh.

use core::marker::PhantomData;
use frame_support::pallet_prelude::{Get, Weight};
use frame_support::weights::constants::WEIGHT_REF_TIME_PER_MICROS;
use pir_dsn_types::MAX_MEMBERS;

/// The weight of each call, for a store of the most members.
pub trait WeightInfo {
    /// Includes one signature check.
    fn register() -> Weight;
    /// For the longest address.
    fn set_address() -> Weight;
    /// Includes the founder's joining.
    fn form_store() -> Weight;
    /// For the last member, who opens the store.
    fn join_store() -> Weight;
    /// When all members but one have joined.
    fn abandon_store() -> Weight;
    /// Without the `OnNewEpoch` hook.
    fn replace_member() -> Weight;
}

/// Estimates, not benchmarks: counted storage accesses, and a generous guess at the computation.
pub struct Estimates<T>(PhantomData<T>);

impl<T: frame_system::Config> Estimates<T> {
    fn of(micros: u64, reads: u64, writes: u64) -> Weight {
        Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
            .saturating_add(T::DbWeight::get().reads_writes(reads, writes))
    }
}

const MEMBERS: u64 = MAX_MEMBERS as u64;

impl<T: frame_system::Config> WeightInfo for Estimates<T> {
    fn register() -> Weight {
        Self::of(200, 3, 2)
    }

    fn set_address() -> Weight {
        Self::of(50, 1, 1)
    }

    fn form_store() -> Weight {
        Self::of(200, MEMBERS + 1, 3)
    }

    fn join_store() -> Weight {
        Self::of(100, 2, 2)
    }

    fn abandon_store() -> Weight {
        Self::of(200, MEMBERS, MEMBERS)
    }

    fn replace_member() -> Weight {
        Self::of(100, 3, 3)
    }
}
