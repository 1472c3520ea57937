use frame_support::traits::fungible::Mutate;
use frame_support::traits::{ConstU32, ConstU64, ConstU128};
use frame_support::weights::Weight;
use frame_support::{assert_ok, derive_impl, parameter_types};
use pallet_miners::{Address, Miner, OnNewEpoch, Store};
use pir_dsn_types::tokens::{TokenKey, key_proof_message};
use pir_dsn_types::{
    Balance, ChainId, Epoch, GIB, Offer, PeerKey, Signature, StoreId, possession_message,
};
use sp_core::{H256, Pair, ed25519, sr25519};
use sp_runtime::{BuildStorage, DispatchResult};

pub type Error = pallet_miners::Error<Test>;
pub type Event = pallet_miners::Event<Test>;

pub const CHAIN: ChainId = [7; 32];
pub const MAX_FILE_SIZE: u64 = 1000;
pub const STORE: StoreId = StoreId(1);

pub const OFFER: Offer = Offer { capacity: 2 * GIB, storage_price: 5, token_price: 0 };

/// What [`OFFER`] takes: 100, and 10 for each GiB.
pub const BOND: Balance = 120;
pub const FUNDS: Balance = 1000;
pub const UNBONDING: u32 = 30;

/// The accounts from 1 to this one are miners.
pub const LAST_MINER: u64 = 18;
pub const STRANGER: u64 = 99;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        Balances: pallet_balances,
        Miners: pallet_miners,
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

impl pallet_miners::Config for Test {
    type Currency = Balances;
    type BaseBond = ConstU128<100>;
    type BondPerGib = ConstU128<10>;
    type UnbondingDelay = ConstU32<UNBONDING>;
    type MaxFileSize = ConstU64<MAX_FILE_SIZE>;
    type OnNewEpoch = EndedEpochs;
    type WeightInfo = pallet_miners::weights::Weights<Self>;
}

parameter_types! {
    pub static EndedEpochs: Vec<(StoreId, Epoch)> = Vec::new();
}

impl OnNewEpoch for EndedEpochs {
    fn on_new_epoch(store: StoreId, ended: Epoch) {
        Self::mutate(|epochs| epochs.push((store, ended)));
    }

    fn weight() -> Weight {
        Weight::zero()
    }
}

pub fn run(test: impl FnOnce()) {
    let genesis = RuntimeGenesisConfig::default().build_storage().unwrap();
    sp_io::TestExternalities::new(genesis).execute_with(|| {
        frame_system::BlockHash::<Test>::insert(0, H256(CHAIN));
        System::set_block_number(1);
        Balances::set_balance(&STRANGER, FUNDS);
        for miner in 1..=LAST_MINER {
            Balances::set_balance(&miner, FUNDS);
            assert_ok!(register(miner, miner, "/dns/miner.test/tcp/1"));
        }
        events();
        test();
    });
}

/// The events since the last call of this function.
pub fn events() -> Vec<Event> {
    let events = System::read_events_for_pallet();
    System::reset_events();
    events
}

pub fn by(account: u64) -> RuntimeOrigin {
    RuntimeOrigin::signed(account)
}

fn pair(key: u64) -> ed25519::Pair {
    ed25519::Pair::from_seed(&[key as u8; 32])
}

pub fn peer(key: u64) -> PeerKey {
    PeerKey(pair(key).public().0)
}

pub fn possession(key: u64, chain: ChainId, account: u64) -> Signature {
    pair(key).sign(&possession_message(&chain, &account)).0
}

fn token_pair(key: u64) -> sr25519::Pair {
    sr25519::Pair::from_seed(&[key as u8; 32])
}

pub fn token_key(key: u64) -> TokenKey {
    TokenKey(token_pair(key).public().0)
}

pub fn key_proof(key: u64, chain: ChainId, account: u64) -> Signature {
    token_pair(key).sign(&key_proof_message(&chain, &account)).0
}

pub fn address(text: &str) -> Address {
    text.as_bytes().to_vec().try_into().unwrap()
}

pub fn register(account: u64, key: u64, at: &str) -> DispatchResult {
    let possession = possession(key, CHAIN, account);
    Miners::register(by(account), peer(key), possession, address(at), token_key(key), OFFER)
}

pub fn miner(account: u64) -> Miner {
    pallet_miners::Miners::<Test>::get(account).unwrap()
}

/// What is free, and what is on hold.
pub fn funds(account: u64) -> (Balance, Balance) {
    (Balances::free_balance(account), Balances::reserved_balance(account))
}

pub fn offer_capacity(miner: u64, capacity: u64) -> DispatchResult {
    Miners::set_offer(by(miner), Offer { capacity, ..OFFER })
}

pub fn form(founder: u64, members: &[u64]) -> DispatchResult {
    Miners::form_store(by(founder), members.to_vec().try_into().unwrap(), MAX_FILE_SIZE)
}

/// Opens the next store, and forgets the events.
pub fn open(members: &[u64]) {
    assert_ok!(form(members[0], members));
    for member in &members[1..] {
        assert_ok!(Miners::join_store(by(*member), pallet_miners::LastStore::<Test>::get()));
    }
    events();
}

pub fn store(id: StoreId) -> Option<Store<u64>> {
    pallet_miners::Stores::<Test>::get(id)
}

pub fn store_of(account: u64) -> Option<StoreId> {
    miner(account).store
}
