//! Placeholders, neither measured nor estimated. `scripts/update-weights` replaces this file.

#![allow(missing_docs)]

use core::marker::PhantomData;
use frame_support::weights::Weight;

pub trait WeightInfo {
    fn prove() -> Weight;
    fn next_period() -> Weight;
    fn dissolve() -> Weight;
    fn authorize() -> Weight;
}

pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn prove() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn next_period() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn dissolve() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn authorize() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
}
