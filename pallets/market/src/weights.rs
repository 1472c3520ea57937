//! Placeholders, neither measured nor estimated. `scripts/update-weights` replaces this file.

#![allow(missing_docs)]

use core::marker::PhantomData;
use frame_support::weights::Weight;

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

pub struct Weights<T>(PhantomData<T>);

impl<T: frame_system::Config> WeightInfo for Weights<T> {
    fn request_upload() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn request_deletion() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn accept_uploads(n: u32) -> Weight {
        Weight::from_parts(600_000_000, 0).saturating_mul(n.into())
    }
    fn decline_uploads(n: u32) -> Weight {
        Weight::from_parts(600_000_000, 0).saturating_mul(n.into())
    }
    fn accept_deletions(n: u32) -> Weight {
        Weight::from_parts(600_000_000, 0).saturating_mul(n.into())
    }
    fn close_overdue() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn close_and_punish() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn renew() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn expire() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn refund() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn purge() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn authorize() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
    fn on_new_epoch() -> Weight {
        Weight::from_parts(400_000_000, 0)
    }
}
