//! What the pallet's calls weigh.

use core::marker::PhantomData;
use frame_support::pallet_prelude::{Get, Weight};
use frame_support::weights::constants::WEIGHT_REF_TIME_PER_MICROS;
use pir_dsn_types::MAX_MEMBERS;

/// The weight of each call, for a store of the most members.
pub trait WeightInfo {
    /// For a FID that the store already lists.
    fn request_upload() -> Weight;
    /// For a file that the caller holds.
    fn request_deletion() -> Weight;
    /// With a vote from every member, and without the catalogue's work on the proofs.
    fn submit_batch(answers: u32) -> Weight;
    /// Includes starting the epoch, but not `on_new_epoch`.
    fn close_overdue() -> Weight;
    /// Moving the deadlines of one epoch's requests.
    fn on_new_epoch() -> Weight;
}

/// Estimates, not benchmarks: counted storage accesses, and a generous guess at the computation.
pub struct Estimates<T>(PhantomData<T>);

impl<T: frame_system::Config> Estimates<T> {
    fn of(micros: u64, reads: u64, writes: u64) -> Weight {
        Weight::from_parts(micros * WEIGHT_REF_TIME_PER_MICROS, 0)
            .saturating_add(T::DbWeight::get().reads_writes(reads, writes))
    }
}

const MEMBERS: u64 = MAX_MEMBERS as u64;

impl<T: frame_system::Config> WeightInfo for Estimates<T> {
    fn request_upload() -> Weight {
        Self::of(100, 6, 6)
    }

    fn request_deletion() -> Weight {
        Self::of(100, 5, 6)
    }

    fn submit_batch(answers: u32) -> Weight {
        let certificate = Self::of(100 + 150 * MEMBERS, 4 + MEMBERS, 2);
        certificate.saturating_add(Self::of(100, 4, 5).saturating_mul(answers.into()))
    }

    fn close_overdue() -> Weight {
        Self::of(150, 6, 6)
    }

    fn on_new_epoch() -> Weight {
        Self::of(20, 1, 1)
    }
}
