//! What the pallet's work weighs. Written by `scripts/update-weights`, on an optimised host.

use core::marker::PhantomData;
use frame_support::traits::Get;
use frame_support::weights::Weight;
use frame_support::weights::constants::WEIGHT_REF_TIME_PER_MICROS;

/// One weight for each benchmark in `runtime/src/benchmarks`.
#[allow(missing_docs, reason = "the benchmarks say what they measure")]
pub trait WeightInfo {
    fn register() -> Weight;
    fn set_address() -> Weight;
    fn form_store() -> Weight;
    fn join_store() -> Weight;
    fn abandon_store() -> Weight;
    fn replace_member() -> Weight;
    fn set_offer() -> Weight;
    fn stand_by() -> Weight;
    fn leave() -> Weight;
    fn stay() -> Weight;
    fn unbond() -> Weight;
    fn withdraw() -> Weight;
}

/// The measured weights.
pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn register() -> Weight {
        cost::<T>(161, 5, 4)
    }

    fn set_address() -> Weight {
        cost::<T>(26, 1, 1)
    }

    fn form_store() -> Weight {
        cost::<T>(111, 14, 3)
    }

    fn join_store() -> Weight {
        cost::<T>(112, 14, 2)
    }

    fn abandon_store() -> Weight {
        cost::<T>(142, 13, 13)
    }

    fn replace_member() -> Weight {
        cost::<T>(152, 16, 3)
    }

    fn set_offer() -> Weight {
        cost::<T>(189, 16, 4)
    }

    fn stand_by() -> Weight {
        cost::<T>(50, 2, 2)
    }

    fn leave() -> Weight {
        cost::<T>(54, 2, 2)
    }

    fn stay() -> Weight {
        cost::<T>(45, 2, 1)
    }

    fn unbond() -> Weight {
        cost::<T>(29, 2, 1)
    }

    fn withdraw() -> Weight {
        cost::<T>(83, 3, 4)
    }
}

fn cost<T: frame_system::Config>(micros: u64, reads: u64, writes: u64) -> Weight {
    Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
        .saturating_add(T::DbWeight::get().reads_writes(reads, writes))
}
