use frame_support::derive_impl;
use frame_support::traits::{ConstU32, ConstU64};
use pir_dsn_types::ChainId;
use sp_core::H256;
use sp_runtime::BuildStorage;

pub type Error = pallet_market::Error<Test>;
pub type Event = pallet_market::Event<Test>;

pub const CHAIN: ChainId = [7; 32];
pub const MAX_FILE_SIZE: u64 = 1000;
pub const MAX_OPEN: u32 = 300;
pub const WINDOW: u32 = 10;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        AcaVerify: pallet_aca_verify,
        Miners: pallet_miners,
        Market: pallet_market,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Self>;
}

impl pallet_aca_verify::Config for Test {
    type WeightInfo = pallet_aca_verify::weights::Estimates<Self>;
}

impl pallet_miners::Config for Test {
    type MaxFileSize = ConstU64<MAX_FILE_SIZE>;
    type OnNewEpoch = Market;
    type WeightInfo = pallet_miners::weights::Estimates<Self>;
}

impl pallet_market::Config for Test {
    type Registry = Miners;
    type Catalogues = AcaVerify;
    type RequestWindow = ConstU32<WINDOW>;
    type MaxOpenRequests = ConstU32<MAX_OPEN>;
    type WeightInfo = pallet_market::weights::Estimates<Self>;
}

pub fn run(test: impl FnOnce()) {
    let genesis = RuntimeGenesisConfig::default().build_storage().unwrap();
    sp_io::TestExternalities::new(genesis).execute_with(|| {
        frame_system::BlockHash::<Test>::insert(0, H256(CHAIN));
        go_to(1);
        test();
    });
}

pub fn go_to(block: u32) {
    System::set_block_number(block.into());
}

pub fn by(account: u64) -> RuntimeOrigin {
    RuntimeOrigin::signed(account)
}

/// Every pallet's events during `action`.
pub fn events_of<Output>(action: impl FnOnce() -> Output) -> Vec<RuntimeEvent> {
    System::reset_events();
    action();
    System::events().into_iter().map(|record| record.event).collect()
}
