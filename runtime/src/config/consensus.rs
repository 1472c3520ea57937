//! Who makes and finalizes blocks, and when.

use crate::{
    AccountId, Babe, Balances, Miners, Runtime, RuntimeEvent, SLOT_MILLIS, Session, SessionKeys,
    UNIT, Validators,
};
use frame_support::parameter_types;
use frame_support::traits::{ConstU32, ConstU64, ConstU128};
use sp_consensus_babe::{AllowedSlots, BabeEpochConfiguration};
use sp_runtime::traits::{ConvertInto, OpaqueKeys};

parameter_types! {
    /// The slots in one BABE epoch, which is also one session.
    pub EpochSlots: u64 = pallet_validators::SessionLength::<Runtime>::get();
}

/// Nearly every slot goes to its one secondary author, so there are almost no forks, and every
/// block still carries a VRF output.
pub(crate) const EPOCH_CONFIG: BabeEpochConfiguration = BabeEpochConfiguration {
    c: (1, 1000),
    allowed_slots: AllowedSlots::PrimaryAndSecondaryVRFSlots,
};

const MAX_FOUNDERS: u32 = 64;
const MAX_VOLUNTEERS: u32 = 32;

type MaxValidators = ConstU32<{ MAX_FOUNDERS + MAX_VOLUNTEERS }>;

impl pallet_timestamp::Config for Runtime {
    type Moment = u64;
    type OnTimestampSet = Babe;
    type MinimumPeriod = ConstU64<{ SLOT_MILLIS / 2 }>;
    type WeightInfo = pallet_timestamp::weights::SubstrateWeight<Self>;
}

impl pallet_babe::Config for Runtime {
    type EpochDuration = EpochSlots;
    type ExpectedBlockTime = ConstU64<SLOT_MILLIS>;
    type EpochChangeTrigger = pallet_babe::ExternalTrigger;
    type DisabledValidators = Session;
    type MaxAuthorities = MaxValidators;
    type MaxNominators = ConstU32<0>;
    // The validators of the genesis have no stake that a report of equivocation could cost them.
    type KeyOwnerProof = sp_core::Void;
    type EquivocationReportSystem = ();
    type WeightInfo = ();
}

impl pallet_grandpa::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type MaxAuthorities = MaxValidators;
    type MaxNominators = ConstU32<0>;
    type MaxSetIdSessionEntries = ConstU64<0>;
    type KeyOwnerProof = sp_core::Void;
    type EquivocationReportSystem = ();
    type WeightInfo = ();
}

impl pallet_session::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type ValidatorId = AccountId;
    type ValidatorIdOf = ConvertInto;
    type ShouldEndSession = Babe;
    type NextSessionRotation = Babe;
    type SessionManager = Validators;
    type SessionHandler = <SessionKeys as OpaqueKeys>::KeyTypeIdProviders;
    type Keys = SessionKeys;
    type DisablingStrategy = ();
    type Currency = Balances;
    type KeyDeposit = ConstU128<UNIT>;
    type WeightInfo = pallet_session::weights::SubstrateWeight<Self>;
}

impl pallet_authorship::Config for Runtime {
    type FindAuthor = pallet_session::FindAccountFromAuthorIndex<Self, Babe>;
    type EventHandler = ();
}

impl pallet_validators::Config for Runtime {
    type Token = Balances;
    type Registry = Miners;
    type BlockReward = ConstU128<{ UNIT / 100 }>;
    type MaxFounders = ConstU32<MAX_FOUNDERS>;
    type MaxVolunteers = ConstU32<MAX_VOLUNTEERS>;
    type WeightInfo = pallet_validators::weights::Weights<Self>;
}
