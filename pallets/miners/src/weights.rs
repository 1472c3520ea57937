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

    fn register() -> Weight {
        cost::<Self>(161, 5, 4)
    }

    fn set_address() -> Weight {
        cost::<Self>(26, 1, 1)
    }

    fn form_store() -> Weight {
        cost::<Self>(111, 14, 3)
    }

    fn join_store() -> Weight {
        cost::<Self>(112, 14, 2)
    }

    fn abandon_store() -> Weight {
        cost::<Self>(142, 13, 13)
    }

    fn replace_member() -> Weight {
        cost::<Self>(152, 16, 3)
    }

    fn set_offer() -> Weight {
        cost::<Self>(189, 16, 4)
    }

    fn stand_by() -> Weight {
        cost::<Self>(50, 2, 2)
    }

    fn leave() -> Weight {
        cost::<Self>(54, 2, 2)
    }

    fn stay() -> Weight {
        cost::<Self>(45, 2, 1)
    }

    fn unbond() -> Weight {
        cost::<Self>(29, 2, 1)
    }

    fn withdraw() -> Weight {
        cost::<Self>(83, 3, 4)
    }

    fn form_shelved_store() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn vote_for_shelves() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn withdraw_shelf_vote() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn register_proved() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn prove_token_key() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn approve_successors() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn set_longest_term() -> Weight {
        cost::<Self>(100, 4, 4)
    }

    fn pause_penalties() -> Weight {
        cost::<Self>(100, 4, 4)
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
