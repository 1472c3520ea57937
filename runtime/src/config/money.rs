//! The token, and what a transaction costs.

use crate::{
    Balance, Balances, Runtime, RuntimeEvent, RuntimeFreezeReason, RuntimeHoldReason, System, UNIT,
    Validators,
};
use frame_support::parameter_types;
use frame_support::traits::{ConstU8, ConstU32, ConstU128, VariantCountOf};
use frame_support::weights::{ConstantMultiplier, IdentityFee};
use pallet_transaction_payment::{FungibleAdapter, Multiplier, TargetedFeeAdjustment};
use sp_runtime::Perquintill;

impl pallet_balances::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeHoldReason = RuntimeHoldReason;
    type RuntimeFreezeReason = RuntimeFreezeReason;
    type Balance = Balance;
    type ExistentialDeposit = ConstU128<{ UNIT / 1000 }>;
    type AccountStore = System;
    type DustRemoval = ();
    type ReserveIdentifier = [u8; 8];
    type FreezeIdentifier = RuntimeFreezeReason;
    type MaxLocks = ConstU32<0>;
    type MaxReserves = ConstU32<0>;
    type MaxFreezes = VariantCountOf<RuntimeFreezeReason>;
    type DoneSlashHandler = ();
    type WeightInfo = pallet_balances::weights::SubstrateWeight<Self>;
}

parameter_types! {
    pub const TargetFullness: Perquintill = Perquintill::from_percent(25);
    /// Full blocks double the price of weight in about eight minutes.
    pub const FeeVariability: Multiplier = Multiplier::from_rational(1, 500);
    pub const LowestMultiplier: Multiplier = Multiplier::from_u32(1);
    /// A miner must be able to advance the fee of a proof or a batch out of a few tokens.
    pub const HighestMultiplier: Multiplier = Multiplier::from_u32(10);
}

type FeeAdjustment = TargetedFeeAdjustment<
    Runtime,
    TargetFullness,
    FeeVariability,
    LowestMultiplier,
    HighestMultiplier,
>;

// On a quiet chain a second of computation costs one token, and so does a megabyte. Fees go to the
// block's author.
impl pallet_transaction_payment::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type OnChargeTransaction = FungibleAdapter<Balances, Validators>;
    type WeightToFee = IdentityFee<Balance>;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<{ UNIT / 1_000_000 }>>;
    type FeeMultiplierUpdate = FeeAdjustment;
    type OperationalFeeMultiplier = ConstU8<5>;
    type WeightInfo = pallet_transaction_payment::weights::SubstrateWeight<Self>;
}
