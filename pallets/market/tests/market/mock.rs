use frame_support::traits::fungible::Mutate;
use frame_support::traits::{ConstU32, ConstU64, ConstU128};
use frame_support::{derive_impl, parameter_types};
use frame_system::offchain::{
    CreateAuthorizedTransaction, CreateTransaction, CreateTransactionBase,
};
use pir_dsn_types::{Balance, ChainId};
use sp_core::H256;
use sp_runtime::{BuildStorage, Perbill};

pub type Error = pallet_market::Error<Test>;
pub type Event = pallet_market::Event<Test>;

pub const CHAIN: ChainId = [7; 32];
pub const MAX_FILE_SIZE: u64 = 1000;
pub const MAX_OPEN: u32 = 300;
pub const WINDOW: u32 = 10;
pub const PERIOD: u32 = 20;
pub const MAX_TERM: u32 = 1000;
pub const DEPOSIT: Balance = 7;
pub const BOND: Balance = 1000;

pub const ALICE: u64 = 101;
pub const BOB: u64 = 102;
pub const ANYONE: u64 = 200;

/// What the owners and each miner start with.
pub const FUNDS: Balance = 100_000_000;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        Balances: pallet_balances,
        AcaVerify: pallet_aca_verify,
        Miners: pallet_miners,
        Market: pallet_market,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Self>;
    type AccountData = pallet_balances::AccountData<Balance>;
}

#[derive_impl(pallet_balances::config_preludes::TestDefaultConfig)]
impl pallet_balances::Config for Test {
    type AccountStore = System;
    type Balance = Balance;
    type ExistentialDeposit = ConstU128<1>;
}

impl pallet_aca_verify::Config for Test {
    type WeightInfo = pallet_aca_verify::weights::Weights<Self>;
}

impl pallet_miners::Config for Test {
    type Currency = Balances;
    type BaseBond = ConstU128<BOND>;
    type BondPerGib = ConstU128<0>;
    type UnbondingDelay = ConstU32<0>;
    type MaxFileSize = ConstU64<MAX_FILE_SIZE>;
    type OnNewEpoch = Market;
    type WeightInfo = pallet_miners::weights::Weights<Self>;
}

parameter_types! {
    pub const Tenth: Perbill = Perbill::from_percent(10);
}

impl pallet_market::Config for Test {
    type Currency = Balances;
    type Registry = Miners;
    type Catalogues = AcaVerify;
    type RequestWindow = ConstU32<WINDOW>;
    type MaxOpenRequests = ConstU32<MAX_OPEN>;
    type MaxTerm = ConstU32<MAX_TERM>;
    type FileDeposit = ConstU128<DEPOSIT>;
    type IgnoredDeletionSlash = Tenth;
    type Period = ConstU32<PERIOD>;
    type WeightInfo = pallet_market::weights::Weights<Self>;
}

pub type Call = pallet_market::Call<Test>;
pub type Extrinsic = frame_system::mocking::MockUncheckedExtrinsic<Test>;

impl CreateTransactionBase<Call> for Test {
    type Extrinsic = Extrinsic;
    type RuntimeCall = RuntimeCall;
}

impl CreateTransaction<Call> for Test {
    type Extension = ();

    fn create_transaction(call: RuntimeCall, (): ()) -> Extrinsic {
        Extrinsic::new_transaction(call, ())
    }
}

impl CreateAuthorizedTransaction<Call> for Test {
    fn create_extension() {}
}

pub fn run(test: impl FnOnce()) {
    run_in(|_| (), |()| test());
}

/// Lets `equip` add extensions first.
pub fn run_in<Gear>(
    equip: impl FnOnce(&mut sp_io::TestExternalities) -> Gear,
    test: impl FnOnce(Gear),
) {
    let genesis = RuntimeGenesisConfig::default().build_storage().unwrap();
    let mut state = sp_io::TestExternalities::new(genesis);
    let gear = equip(&mut state);
    state.execute_with(|| {
        Balances::set_balance(&ALICE, FUNDS);
        Balances::set_balance(&BOB, FUNDS);
        frame_system::BlockHash::<Test>::insert(0, H256(CHAIN));
        go_to(1);
        test(gear);
    });
}

pub fn go_to(block: u32) {
    System::set_block_number(block.into());
}

pub fn by(account: u64) -> RuntimeOrigin {
    RuntimeOrigin::signed(account)
}

/// How much less `account` has free than at first, and how much it has on hold.
pub fn out_and_held(account: u64) -> (Balance, Balance) {
    (FUNDS - Balances::free_balance(account), Balances::reserved_balance(account))
}

/// What the escrow account has beyond the one unit that keeps it alive.
pub fn in_escrow() -> Balance {
    Balances::free_balance(Market::escrow_account()) - 1
}

/// The events during `action` of every pallet but the balances.
pub fn events_of<Output>(action: impl FnOnce() -> Output) -> Vec<RuntimeEvent> {
    System::reset_events();
    action();
    let events = System::events().into_iter().map(|record| record.event);
    events.filter(|event| !matches!(event, RuntimeEvent::Balances(_))).collect()
}
