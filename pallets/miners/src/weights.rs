//! Placeholders, neither measured nor estimated. `scripts/update-weights` replaces this file.

#![allow(missing_docs)]

use core::marker::PhantomData;
use frame_support::weights::Weight;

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

pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn register() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn set_address() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn form_store() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn join_store() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn abandon_store() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn replace_member() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn set_offer() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn stand_by() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn leave() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn stay() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn unbond() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn withdraw() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
}
