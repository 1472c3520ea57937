//! The storage network's own pallets.

use crate::{AcaVerify, Market, Miners, Runtime};
use frame_support::traits::{ConstU32, ConstU64};

impl pallet_aca_verify::Config for Runtime {
    type WeightInfo = pallet_aca_verify::weights::Estimates<Self>;
}

impl pallet_miners::Config for Runtime {
    type MaxFileSize = ConstU64<{ 64 << 30 }>;
    type OnNewEpoch = Market;
    type WeightInfo = pallet_miners::weights::Estimates<Self>;
}

impl pallet_market::Config for Runtime {
    type Registry = Miners;
    type Catalogues = AcaVerify;
    type RequestWindow = ConstU32<600>;
    type MaxOpenRequests = ConstU32<2048>;
    type WeightInfo = pallet_market::weights::Estimates<Self>;
}
