//! What the pallet's work weighs. Written by `scripts/update-weights`, on an optimised host.

use core::marker::PhantomData;
use frame_support::traits::Get;
use frame_support::weights::Weight;
use frame_support::weights::constants::WEIGHT_REF_TIME_PER_MICROS;

/// One weight for each benchmark in `runtime/src/benchmarks`.
#[allow(missing_docs, reason = "the benchmarks say what they measure")]
pub trait WeightInfo {
    fn request_upload() -> Weight;
    fn request_deletion() -> Weight;
    fn accept_uploads(n: u32) -> Weight;
    fn decline_uploads(n: u32) -> Weight;
    fn accept_deletions(n: u32) -> Weight;
    fn close_overdue() -> Weight;
    fn close_and_punish() -> Weight;
    fn renew() -> Weight;
    fn expire() -> Weight;
    fn refund() -> Weight;
    fn purge() -> Weight;
    fn authorize() -> Weight;
    fn on_new_epoch() -> Weight;
}

/// The measured weights.
pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn request_upload() -> Weight {
        cost::<T>(153, 10, 10)
    }

    fn request_deletion() -> Weight {
        cost::<T>(67, 5, 6)
    }

    fn accept_uploads(n: u32) -> Weight {
        cost::<T>(418, 20, 7).saturating_add(cost::<T>(126, 8, 9).saturating_mul(n.into()))
    }

    fn decline_uploads(n: u32) -> Weight {
        cost::<T>(178, 19, 6).saturating_add(cost::<T>(137, 6, 7).saturating_mul(n.into()))
    }

    fn accept_deletions(n: u32) -> Weight {
        cost::<T>(730, 20, 7).saturating_add(cost::<T>(175, 8, 10).saturating_mul(n.into()))
    }

    fn close_overdue() -> Weight {
        cost::<T>(253, 11, 12)
    }

    fn close_and_punish() -> Weight {
        cost::<T>(918, 50, 51)
    }

    fn renew() -> Weight {
        cost::<T>(155, 8, 8)
    }

    fn expire() -> Weight {
        cost::<T>(67, 5, 6)
    }

    fn refund() -> Weight {
        cost::<T>(217, 10, 13)
    }

    fn purge() -> Weight {
        cost::<T>(470, 97, 96)
    }

    fn authorize() -> Weight {
        cost::<T>(56, 6, 0)
    }

    fn on_new_epoch() -> Weight {
        cost::<T>(18, 1, 1)
    }
}

fn cost<T: frame_system::Config>(micros: u64, reads: u64, writes: u64) -> Weight {
    Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
        .saturating_add(T::DbWeight::get().reads_writes(reads, writes))
}
