//! What the pallet's work weighs. Written by `scripts/update-weights`, on an optimised host.

use core::marker::PhantomData;
use frame_support::traits::Get;
use frame_support::weights::constants::{ParityDbWeight, WEIGHT_REF_TIME_PER_MICROS};
use frame_support::weights::{RuntimeDbWeight, Weight};

/// One weight for each benchmark of the PIR-DSN runtime. Another runtime may override any of them.
#[allow(missing_docs, reason = "the benchmarks say what they measure")]
pub trait WeightInfo {
    /// What a read and a write weigh.
    fn database() -> RuntimeDbWeight {
        ParityDbWeight::get()
    }

    fn decide(n: u32) -> Weight {
        cost::<Self>(27, 4, 3).saturating_add(cost::<Self>(4, 0, 0).saturating_mul(n.into()))
    }

    fn set_delay() -> Weight {
        cost::<Self>(12, 0, 1)
    }
}

/// The measured weights, with the runtime's own prices for reads and writes.
pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn database() -> RuntimeDbWeight {
        T::DbWeight::get()
    }
}

fn cost<Info: WeightInfo + ?Sized>(micros: u64, reads: u64, writes: u64) -> Weight {
    Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
        .saturating_add(Info::database().reads_writes(reads, writes))
}
