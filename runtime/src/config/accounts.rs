//! Accounts that several keys share, and keys that act for another account.

use crate::{Balance, Balances, ProxyType, Runtime, RuntimeCall, RuntimeEvent, System, UNIT};
use frame_support::traits::{ConstU32, ConstU128};
use sp_runtime::traits::BlakeTwo256;

/// As for the records of a file.
const RECORD_DEPOSIT: Balance = UNIT / 100;

type ForARecord = ConstU128<RECORD_DEPOSIT>;
type ForAnEntry = ConstU128<{ RECORD_DEPOSIT / 10 }>;

impl pallet_multisig::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type DepositBase = ForARecord;
    type DepositFactor = ForAnEntry;
    type MaxSignatories = ConstU32<32>;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_multisig::weights::SubstrateWeight<Self>;
}

impl pallet_proxy::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type Currency = Balances;
    type ProxyType = ProxyType;
    type ProxyDepositBase = ForARecord;
    type ProxyDepositFactor = ForAnEntry;
    type MaxProxies = ConstU32<16>;
    type MaxPending = ConstU32<16>;
    type CallHasher = BlakeTwo256;
    type AnnouncementDepositBase = ForARecord;
    type AnnouncementDepositFactor = ForAnEntry;
    type BlockNumberProvider = System;
    type WeightInfo = pallet_proxy::weights::SubstrateWeight<Self>;
}
