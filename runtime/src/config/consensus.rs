//! Who makes and finalizes blocks, and when.

use crate::{
    AccountId, Babe, Balance, Balances, Conduct, Miners, Offences, Runtime, RuntimeEvent,
    SLOT_MILLIS, Session, SessionKeys, UNIT,
};
use frame_support::parameter_types;
use frame_support::traits::{ConstU32, ConstU64, ConstU128};
use sp_consensus_babe::{AllowedSlots, BabeEpochConfiguration};
use sp_runtime::Perbill;
use sp_runtime::traits::{ConvertInto, OpaqueKeys};
use sp_session::MembershipProof;
use sp_staking::SessionIndex;

parameter_types! {
    /// The slots in one BABE epoch, which is also one session.
    pub EpochSlots: u64 = pallet_validators::SessionLength::<Runtime>::get();
    pub ReportLongevity: u64 = EpochSlots::get().saturating_mul(REPORT_WINDOW.into());
    pub const EquivocationSlash: Perbill = Perbill::from_percent(50);
}

/// Nearly every slot goes to its one secondary author, so there are almost no forks, and every
/// block still carries a VRF output.
pub(crate) const EPOCH_CONFIG: BabeEpochConfiguration = BabeEpochConfiguration {
    c: (1, 1000),
    allowed_slots: AllowedSlots::PrimaryAndSecondaryVRFSlots,
};

pub(crate) const MAX_FOUNDERS: u32 = 64;
pub(crate) const FOUNDER_BOND: Balance = 1000 * UNIT;
const MAX_VOLUNTEERS: u32 = 32;

/// An hour of sessions, which ends well before a miner that has left can withdraw its bond.
pub(crate) const REPORT_WINDOW: SessionIndex = 6;

type Reports = pallet_conduct::FirstReport<Runtime, Offences>;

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
    type KeyOwnerProof = MembershipProof;
    type EquivocationReportSystem =
        pallet_babe::EquivocationReportSystem<Self, Reports, Conduct, ReportLongevity>;
    type WeightInfo = ();
}

impl pallet_grandpa::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type MaxAuthorities = MaxValidators;
    type MaxNominators = ConstU32<0>;
    // Each session can have a set of its own, and a report is also checked against the set before.
    type MaxSetIdSessionEntries = ConstU64<{ REPORT_WINDOW as u64 + 2 }>;
    type KeyOwnerProof = MembershipProof;
    type EquivocationReportSystem =
        pallet_grandpa::EquivocationReportSystem<Self, Reports, Conduct, ReportLongevity>;
    type WeightInfo = ();
}

impl pallet_session::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type ValidatorId = AccountId;
    type ValidatorIdOf = ConvertInto;
    type ShouldEndSession = Babe;
    type NextSessionRotation = Babe;
    type SessionManager = Conduct;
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

impl pallet_offences::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type IdentificationTuple = AccountId;
    type OnOffenceHandler = Conduct;
}

impl pallet_conduct::Config for Runtime {
    type Stake = Balances;
    type FounderBond = ConstU128<FOUNDER_BOND>;
    type EquivocationSlash = EquivocationSlash;
    type ReportWindow = ConstU32<REPORT_WINDOW>;
    type WeightInfo = pallet_conduct::weights::Weights<Self>;
}
