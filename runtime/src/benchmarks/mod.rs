//! FRAME benchmarks of our pallets, each call in its worst case. `scripts/update-weights` runs them.
//!
//! They are here and not in the pallets because most need all of them set up together, and what one
//! pallet's call costs depends on the others that this runtime gives it.

mod aca_verify;
mod audit;
mod conduct;
mod governance;
mod market;
mod miners;
mod retrieval;
mod setup;
mod validators;

use crate::{AllPalletsWithSystem, Runtime};
use alloc::string::String;
use alloc::vec::Vec;
use frame_benchmarking::{
    BenchmarkBatch, BenchmarkConfig, BenchmarkList, add_benchmark, list_benchmark,
};
use frame_support::traits::WhitelistedStorageKeys;

/// What the `benchmarks` macro hangs a module's benchmarks on.
macro_rules! anchor {
    () => {
        use frame_system::Config;
        pub struct Pallet<T>(core::marker::PhantomData<T>);
    };
}
use anchor;

macro_rules! for_each_pallet {
    ($action:ident!($first:ident, $second:ident)) => {
        $action!($first, $second, pallet_aca_verify, aca_verify::Pallet<Runtime>);
        $action!($first, $second, pallet_audit, audit::Pallet<Runtime>);
        $action!($first, $second, pallet_conduct, conduct::Pallet<Runtime>);
        $action!($first, $second, pallet_governance, governance::Pallet<Runtime>);
        $action!($first, $second, pallet_market, market::Pallet<Runtime>);
        $action!($first, $second, pallet_miners, miners::Pallet<Runtime>);
        $action!($first, $second, pallet_retrieval, retrieval::Pallet<Runtime>);
        $action!($first, $second, pallet_validators, validators::Pallet<Runtime>);
    };
}

pub fn list(extra: bool) -> Vec<BenchmarkList> {
    let mut list = Vec::new();
    for_each_pallet!(list_benchmark!(list, extra));
    list
}

pub fn run(config: &BenchmarkConfig) -> Result<Vec<BenchmarkBatch>, String> {
    let (whitelist, mut batches) = (AllPalletsWithSystem::whitelisted_storage_keys(), Vec::new());
    let params = (config, &whitelist);
    for_each_pallet!(add_benchmark!(params, batches));
    Ok(batches)
}
