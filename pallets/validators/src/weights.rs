//! Placeholders, neither measured nor estimated. `scripts/update-weights` replaces this file.

#![allow(missing_docs)]

use core::marker::PhantomData;
use frame_support::weights::Weight;

pub trait WeightInfo {
    fn volunteer() -> Weight;
    fn set_seats() -> Weight;
    fn reward_author() -> Weight;
}

pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn volunteer() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn set_seats() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn reward_author() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
}
