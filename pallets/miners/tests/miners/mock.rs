use frame_support::traits::ConstU64;
use frame_support::weights::Weight;
use frame_support::{assert_ok, derive_impl, parameter_types};
use pallet_miners::{Address, OnNewEpoch, Store};
use pir_dsn_types::{ChainId, Epoch, PeerKey, Signature, StoreId, possession_message};
use sp_core::{H256, Pair, ed25519};
use sp_runtime::{BuildStorage, DispatchResult};

pub type Error = pallet_miners::Error<Test>;
pub type Event = pallet_miners::Event<Test>;

pub const CHAIN: ChainId = [7; 32];
pub const MAX_FILE_SIZE: u64 = 1000;
pub const STORE: StoreId = StoreId(1);

/// The accounts from 1 to this one are miners.
pub const LAST_MINER: u64 = 14;
pub const STRANGER: u64 = 99;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        Miners: pallet_miners,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Self>;
}

impl pallet_miners::Config for Test {
    type MaxFileSize = ConstU64<MAX_FILE_SIZE>;
    type OnNewEpoch = EndedEpochs;
    type WeightInfo = pallet_miners::weights::Estimates<Self>;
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
        for miner in 1..=LAST_MINER {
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

pub fn address(text: &str) -> Address {
    text.as_bytes().to_vec().try_into().unwrap()
}

pub fn register(account: u64, key: u64, at: &str) -> DispatchResult {
    Miners::register(by(account), peer(key), possession(key, CHAIN, account), address(at))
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

pub fn store_of(miner: u64) -> Option<StoreId> {
    pallet_miners::Miners::<Test>::get(miner).unwrap().store
}
