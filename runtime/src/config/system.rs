//! The limits of a block, and the pallets that only pass calls on.

use crate::{
    Balance, Block, Nonce, OriginCaller, PalletInfo, Runtime, RuntimeCall, RuntimeEvent,
    RuntimeOrigin, RuntimeTask, SLOT_MILLIS, SS58_PREFIX, running_version,
};
use frame_support::dispatch::DispatchClass;
use frame_support::traits::{ConstU16, ConstU32};
use frame_support::weights::Weight;
use frame_support::weights::constants::{ParityDbWeight, WEIGHT_REF_TIME_PER_MILLIS};
use frame_support::{derive_impl, parameter_types};
use frame_system::limits::{BlockLength, BlockWeights};
use sp_runtime::Perbill;
use sp_version::RuntimeVersion;

/// A block is made and then imported within one slot, and has to travel in between.
const COMPUTE_MILLIS: u64 = SLOT_MILLIS * 2 / 5;

const BLOCK_BYTES: u32 = 4 << 20;

/// The rest of a block is kept for operational calls; see [`crate::ReservedShare`].
const NORMAL_SHARE: Perbill = Perbill::from_percent(75);

parameter_types! {
    pub Version: RuntimeVersion = running_version();
    pub Weights: BlockWeights = BlockWeights::with_sensible_defaults(
        Weight::from_parts(COMPUTE_MILLIS * WEIGHT_REF_TIME_PER_MILLIS, u64::MAX),
        NORMAL_SHARE,
    );
    pub Length: BlockLength = BlockLength::builder()
        .max_length(BLOCK_BYTES)
        .modify_max_length_for_class(DispatchClass::Normal, |max| *max = NORMAL_SHARE * BLOCK_BYTES)
        .build();
}

#[derive_impl(frame_system::config_preludes::SolochainDefaultConfig)]
impl frame_system::Config for Runtime {
    type Block = Block;
    type Nonce = Nonce;
    type AccountData = pallet_balances::AccountData<Balance>;
    type Version = Version;
    type BlockWeights = Weights;
    type BlockLength = Length;
    type DbWeight = ParityDbWeight;
    // Bounds the life of a mortal transaction, at a little over an hour.
    type BlockHashCount = ConstU32<4096>;
    type SS58Prefix = ConstU16<SS58_PREFIX>;
    type SingleBlockMigrations = crate::migrations::All;
}

impl pallet_utility::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type PalletsOrigin = OriginCaller;
    type WeightInfo = pallet_utility::weights::SubstrateWeight<Self>;
}

impl pallet_sudo::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type WeightInfo = pallet_sudo::weights::SubstrateWeight<Self>;
}
