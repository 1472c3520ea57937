//! The storage network's own pallets. `docs/economics.md` gives the reason for each value.

use crate::{AcaVerify, Balances, Market, Miners, Runtime, UNIT};
use frame_support::parameter_types;
use frame_support::traits::{ConstU32, ConstU64, ConstU128};
use pir_dsn_types::{BlockNumber, DAY};
use sp_runtime::Perbill;

parameter_types! {
    pub Period: BlockNumber = pallet_audit::Period::<Runtime>::get();
    pub UnbondingDelay: BlockNumber = Period::get().saturating_mul(3);
    pub const LapseSlash: Perbill = Perbill::from_percent(1);
    pub const LossSlash: Perbill = Perbill::from_percent(50);
}

type Deposit = ConstU128<{ UNIT / 100 }>;

impl pallet_aca_verify::Config for Runtime {
    type WeightInfo = pallet_aca_verify::weights::Weights<Self>;
}

impl pallet_miners::Config for Runtime {
    type Currency = Balances;
    type BaseBond = ConstU128<{ 100 * UNIT }>;
    type BondPerGib = ConstU128<{ UNIT / 10 }>;
    type UnbondingDelay = UnbondingDelay;
    type MaxFileSize = ConstU64<{ 64 << 30 }>;
    type OnNewEpoch = Market;
    type WeightInfo = pallet_miners::weights::Weights<Self>;
}

impl pallet_market::Config for Runtime {
    type Currency = Balances;
    type Registry = Miners;
    type Catalogues = AcaVerify;
    type RequestWindow = ConstU32<600>;
    type MaxOpenRequests = ConstU32<2048>;
    type MaxTerm = ConstU32<{ 2 * 366 * DAY }>;
    type FileDeposit = Deposit;
    type IgnoredDeletionSlash = LapseSlash;
    type Period = Period;
    type WeightInfo = pallet_market::weights::Weights<Self>;
}

impl pallet_audit::Config for Runtime {
    type Registry = Miners;
    type Catalogues = AcaVerify;
    type Escrows = Market;
    type Randomness = pallet_babe::ParentBlockRandomness<Self>;
    type CopyRate = ConstU64<{ 10 << 20 }>;
    type MissSlash = LapseSlash;
    type MissesToUnseat = ConstU32<3>;
    type MissesToDissolve = ConstU32<24>;
    type LossSlash = LossSlash;
    type WeightInfo = pallet_audit::weights::Weights<Self>;
}

impl pallet_retrieval::Config for Runtime {
    type Currency = Balances;
    type Registry = Miners;
    type PurchaseDeposit = Deposit;
    type WeightInfo = pallet_retrieval::weights::Weights<Self>;
}
