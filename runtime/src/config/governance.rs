//! The council, and how its decisions become calls by root.

use super::system::Weights;
use crate::{
    AccountId, Balance, Balances, OriginCaller, Preimage, Runtime, RuntimeCall, RuntimeEvent,
    RuntimeHoldReason, RuntimeOrigin, Scheduler, System, UNIT,
};
use frame_support::parameter_types;
use frame_support::traits::fungible::HoldConsideration;
use frame_support::traits::{
    ConstU32, ConstU128, Contains, EqualPrivilegeOnly, LinearStoragePrice,
};
use frame_support::weights::Weight;
use frame_system::EnsureRoot;
use pir_dsn_types::{BlockNumber, DAY};
use sp_runtime::Perbill;

pub(crate) const MAX_COUNCILLORS: u32 = 32;
pub(crate) const DEFAULT_DELAY: BlockNumber = 2 * DAY;

parameter_types! {
    /// Bounds the scheduler's hook, and leaves most of a block to proofs and batches.
    pub SchedulerWeight: Weight = Perbill::from_percent(30) * Weights::get().max_block;
    pub DecisionWeight: Weight = Perbill::from_percent(20) * Weights::get().max_block;
    pub const PreimageHold: RuntimeHoldReason =
        RuntimeHoldReason::Preimage(pallet_preimage::HoldReason::Preimage);
}

/// Ten times the fee for the same bytes.
type PreimagePrice =
    LinearStoragePrice<ConstU128<{ UNIT / 100 }>, ConstU128<{ UNIT / 100_000 }>, Balance>;

/// A pause that came after the delay would come after the penalties, and the cancelling of a
/// decision after its effect.
pub struct Urgent;

impl Contains<RuntimeCall> for Urgent {
    fn contains(call: &RuntimeCall) -> bool {
        matches!(
            call,
            RuntimeCall::Miners(pallet_miners::Call::pause_penalties { .. })
                | RuntimeCall::Scheduler(pallet_scheduler::Call::cancel { .. })
        )
    }
}

impl pallet_collective::Config for Runtime {
    type RuntimeOrigin = RuntimeOrigin;
    type Proposal = RuntimeCall;
    type RuntimeEvent = RuntimeEvent;
    type MotionDuration = ConstU32<{ 3 * DAY }>;
    type MaxProposals = ConstU32<64>;
    type MaxMembers = ConstU32<MAX_COUNCILLORS>;
    type DefaultVote = pallet_collective::PrimeDefaultVote;
    type SetMembersOrigin = EnsureRoot<AccountId>;
    type MaxProposalWeight = DecisionWeight;
    type DisapproveOrigin = EnsureRoot<AccountId>;
    type KillOrigin = EnsureRoot<AccountId>;
    type Consideration = ();
    type WeightInfo = pallet_collective::weights::SubstrateWeight<Self>;
}

impl pallet_governance::Config for Runtime {
    type Decision = RuntimeCall;
    type Majority = pallet_collective::EnsureProportionAtLeast<AccountId, (), 2, 3>;
    type Urgent = Urgent;
    type Scheduler = Scheduler;
    type Preimages = Preimage;
    type MaxWeight = DecisionWeight;
    type DefaultDelay = ConstU32<DEFAULT_DELAY>;
    type WeightInfo = pallet_governance::weights::Weights<Self>;
}

impl pallet_scheduler::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeOrigin = RuntimeOrigin;
    type PalletsOrigin = OriginCaller;
    type RuntimeCall = RuntimeCall;
    type MaximumWeight = SchedulerWeight;
    type ScheduleOrigin = EnsureRoot<AccountId>;
    type OriginPrivilegeCmp = EqualPrivilegeOnly;
    type MaxScheduledPerBlock = ConstU32<16>;
    type Preimages = Preimage;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_scheduler::weights::SubstrateWeight<Self>;
}

impl pallet_preimage::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type Currency = Balances;
    type ManagerOrigin = EnsureRoot<AccountId>;
    type Consideration = HoldConsideration<AccountId, Balances, PreimageHold, PreimagePrice>;
    type WeightInfo = pallet_preimage::weights::SubstrateWeight<Self>;
}
