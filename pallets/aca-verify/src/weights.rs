//! What the pallet's work weighs.

use core::marker::PhantomData;
use frame_support::pallet_prelude::{Get, Weight};
use frame_support::weights::constants::WEIGHT_REF_TIME_PER_MICROS;

/// The weights that the pallet needs.
pub trait WeightInfo {
    /// Checking a proof in the tallest tree, and rewriting a full page and sheet. The summary's
    /// own read and write are not included, since a batch pays for them once.
    fn change() -> Weight;
}

/// Estimates, not benchmarks: counted storage accesses, and a generous guess at the computation.
pub struct Estimates<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Estimates<T> {
    fn change() -> Weight {
        Weight::from_parts(300 * WEIGHT_REF_TIME_PER_MICROS, 0)
            .saturating_add(T::DbWeight::get().reads_writes(2, 2))
    }
}
