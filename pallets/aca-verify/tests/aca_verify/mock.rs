use frame_support::derive_impl;
use pallet_aca_verify::Event;
use sp_runtime::BuildStorage;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        AcaVerify: pallet_aca_verify,
        Notary: crate::notary::pallet,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Self>;
}

impl pallet_aca_verify::Config for Test {
    type WeightInfo = pallet_aca_verify::weights::Weights<Self>;
}

impl crate::notary::pallet::Config for Test {}

pub fn run(test: impl FnOnce()) {
    let genesis = RuntimeGenesisConfig::default().build_storage().unwrap();
    sp_io::TestExternalities::new(genesis).execute_with(|| {
        System::set_block_number(1);
        test();
    });
}

pub fn events() -> Vec<Event<Test>> {
    System::read_events_for_pallet()
}
