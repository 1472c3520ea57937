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

    fn request_upload() -> Weight {
        cost::<Self>(170, 12, 10)
    }

    fn request_deletion() -> Weight {
        cost::<Self>(70, 5, 6)
    }

    fn accept_uploads(n: u32) -> Weight {
        cost::<Self>(305, 21, 7).saturating_add(cost::<Self>(145, 10, 11).saturating_mul(n.into()))
    }

    fn decline_uploads(n: u32) -> Weight {
        cost::<Self>(967, 20, 6).saturating_add(cost::<Self>(146, 9, 9).saturating_mul(n.into()))
    }

    fn accept_deletions(n: u32) -> Weight {
        cost::<Self>(507, 21, 7).saturating_add(cost::<Self>(188, 10, 11).saturating_mul(n.into()))
    }

    fn close_overdue() -> Weight {
        cost::<Self>(255, 14, 12)
    }

    fn close_and_punish() -> Weight {
        cost::<Self>(937, 53, 51)
    }

    fn renew() -> Weight {
        cost::<Self>(164, 9, 8)
    }

    fn expire() -> Weight {
        cost::<Self>(75, 7, 6)
    }

    fn refund() -> Weight {
        cost::<Self>(216, 10, 13)
    }

    fn purge() -> Weight {
        cost::<Self>(895, 161, 161)
    }

    fn authorize() -> Weight {
        cost::<Self>(63, 9, 0)
    }

    fn on_new_epoch() -> Weight {
        cost::<Self>(17, 1, 1)
    }

    fn extend_upload() -> Weight {
        cost::<Self>(176, 9, 4)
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
