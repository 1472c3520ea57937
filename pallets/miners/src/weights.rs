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
        cost::<Self>(158, 7, 5)
    }

    fn set_address() -> Weight {
        cost::<Self>(27, 1, 1)
    }

    fn form_store() -> Weight {
        cost::<Self>(104, 14, 3)
    }

    fn join_store() -> Weight {
        cost::<Self>(175, 27, 3)
    }

    fn abandon_store() -> Weight {
        cost::<Self>(129, 13, 15)
    }

    fn replace_member() -> Weight {
        cost::<Self>(244, 31, 6)
    }

    fn set_offer() -> Weight {
        cost::<Self>(248, 29, 5)
    }

    fn stand_by() -> Weight {
        cost::<Self>(75, 4, 3)
    }

    fn leave() -> Weight {
        cost::<Self>(57, 2, 2)
    }

    fn stay() -> Weight {
        cost::<Self>(60, 4, 2)
    }

    fn unbond() -> Weight {
        cost::<Self>(33, 2, 1)
    }

    fn withdraw() -> Weight {
        cost::<Self>(109, 4, 9)
    }

    fn form_shelved_store() -> Weight {
        cost::<Self>(115, 14, 4)
    }

    fn vote_for_shelves() -> Weight {
        cost::<Self>(65, 5, 2)
    }

    fn withdraw_shelf_vote() -> Weight {
        cost::<Self>(50, 3, 1)
    }

    fn register_proved() -> Weight {
        cost::<Self>(240, 6, 6)
    }

    fn prove_token_key() -> Weight {
        cost::<Self>(90, 3, 1)
    }

    fn approve_successors() -> Weight {
        cost::<Self>(61, 3, 1)
    }

    fn set_longest_term() -> Weight {
        cost::<Self>(108, 14, 2)
    }

    fn pause_penalties() -> Weight {
        cost::<Self>(14, 0, 1)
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
