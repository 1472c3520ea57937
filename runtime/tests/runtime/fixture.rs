//! State that an earlier runtime wrote, and that every later one must go on from.

use crate::metadata::{decoded, our_pallets};
use crate::world::{self, Actor, Store, World};
use frame_support::storage::storage_prefix;
use pir_dsn_runtime::queries::runtime_decl_for_dsn_api::DsnApi;
use pir_dsn_runtime::{Executive, Runtime, SessionKeys, UNIT};
use pir_dsn_types::{DAY, Phase, Status, StoreId};
use sp_core::Bytes;
use std::collections::BTreeMap;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/state-1.json");

const STANDBY: Actor = Actor(5);
const OWNER: Actor = Actor(100);
const PURCHASE: [u8; 32] = [9; 32];

/// The sizes of the files that are stored, deleted, on their way in, and on their way out.
const SIZES: [u64; 4] = [20_000, 700, 30, 2];

type State = BTreeMap<Bytes, Bytes>;

fn keys() -> impl Iterator<Item = Vec<u8>> {
    std::iter::successors(sp_io::storage::next_key(&[]), |key| sp_io::storage::next_key(key))
}

/// Leaves something in each storage item of our pallets.
fn play(world: &World) {
    let (store, members) = world.store::<4>(1);
    let [stored, deleted, coming, going] = SIZES.map(|size| world.disk.file(size));
    Actor::miner(STANDBY.0).call(pallet_miners::Call::stand_by { store: store.0 }).unwrap();
    let owner = Actor::funded(OWNER.0);
    [stored, deleted, going].into_iter().for_each(|file| store.put(owner, file));
    (0..2).for_each(|_| world.period(store, &members));
    store.remove(owner, deleted);
    owner.call(store.upload(coming, DAY)).unwrap();
    owner.call(pallet_market::Call::request_deletion { store: store.0, fid: going.fid }).unwrap();

    let miner = members[0].account();
    let made = SessionKeys::generate(miner.as_ref(), None);
    let proof = codec::Encode::encode(&made.proof);
    members[0].call(pallet_session::Call::set_keys { keys: made.keys, proof }).unwrap();
    members[0].call(pallet_validators::Call::volunteer {}).unwrap();
    let (digest, count, max_price) = (PURCHASE, 3, UNIT);
    owner.call(pallet_retrieval::Call::buy_tokens { miner, digest, count, max_price }).unwrap();
    world.bare_block();
}

#[test]
#[ignore = "writes a fixture; for a new storage version, under a new name"]
fn write() {
    world::run(|world| {
        play(world);
        let entry =
            |key: Vec<u8>| (key.clone().into(), sp_io::storage::get(&key).unwrap().to_vec().into());
        let state: State = keys().map(entry).collect();
        for pallet in our_pallets(&decoded()) {
            for item in pallet.storage().unwrap().entries() {
                let prefix = storage_prefix(pallet.name().as_bytes(), item.name().as_bytes());
                assert!(state.keys().any(|key| key.starts_with(&prefix)), "no {}", item.name());
            }
        }
        serde_json::to_writer_pretty(std::fs::File::create_new(PATH).unwrap(), &state).unwrap();
    });
}

#[test]
fn the_state_of_storage_version_1_opens_and_its_store_carries_on() {
    let state: State = serde_json::from_slice(&std::fs::read(PATH).unwrap()).unwrap();
    world::run(|world| {
        keys().for_each(|key| sp_io::storage::clear(&key));
        state.iter().for_each(|(key, value)| sp_io::storage::set(key, value));
        Executive::execute_on_runtime_upgrade();

        let store = Store(StoreId(1));
        let members = [1, 2, 3, 4].map(Actor);
        let [stored, _, coming, _] = SIZES.map(|size| world.disk.file(size));
        assert_eq!(store.members(), members);
        assert_eq!(STANDBY.registered().phase, Phase::StandingBy(store.0));
        assert_eq!(*pallet_validators::Volunteers::<Runtime>::get(), [members[0].account()]);
        assert_eq!(Runtime::requests(store.0, None).items.len(), 2);

        members[0].call(store.batch(|_| true).unwrap()).unwrap();
        world.period(store, &members);
        for member in members {
            let record = member.registered().record;
            assert_eq!((record.proved, record.missed), (3, 0));
        }
        let files = Runtime::files(OWNER.account(), None).items;
        let files = files.iter().map(|it| (it.fid, (it.holding.status, it.label.len())));
        let expected = [(stored.fid, (Status::Stored, 320)), (coming.fid, (Status::Stored, 30))];
        assert_eq!(BTreeMap::from_iter(files), expected.into());

        [stored, coming].into_iter().for_each(|file| store.remove(OWNER, file));
        OWNER.call(pallet_retrieval::Call::close_purchase { digest: PURCHASE }).unwrap();
        assert_eq!((OWNER.held(), Runtime::catalogue(store.0, None).items), (0, vec![]));
    });
}
