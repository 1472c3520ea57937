//! What the pallet's work weighs. Written by `scripts/update-weights`, on an optimised host.

use core::marker::PhantomData;
use frame_support::traits::Get;
use frame_support::weights::Weight;
use frame_support::weights::constants::WEIGHT_REF_TIME_PER_MICROS;

/// One weight for each benchmark in `runtime/src/benchmarks`.
#[allow(missing_docs, reason = "the benchmarks say what they measure")]
pub trait WeightInfo {
    fn change() -> Weight;
}

/// The measured weights.
pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn change() -> Weight {
        cost::<T>(80, 2, 2)
    }
}

fn cost<T: frame_system::Config>(micros: u64, reads: u64, writes: u64) -> Weight {
    Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
        .saturating_add(T::DbWeight::get().reads_writes(reads, writes))
}
