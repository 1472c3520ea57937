//! Placeholders, neither measured nor estimated. `scripts/update-weights` replaces this file.

#![allow(missing_docs)]

use core::marker::PhantomData;
use frame_support::weights::Weight;

pub trait WeightInfo {
    fn change() -> Weight;
}

pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn change() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
}
