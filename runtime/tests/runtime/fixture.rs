//! State that an earlier runtime wrote, and that every later one must go on from.

use crate::metadata::{decoded, our_pallets};
use crate::sessions::{self, BOND, founder};
use crate::world::{self, Actor, Store, World};
use frame_support::storage::storage_prefix;
use frame_support::traits::{GetStorageVersion, OnInitialize};
use pallet_miners::{Miner, ShelfVote};
use pir_dsn_runtime::queries::ShelvingView;
use pir_dsn_runtime::queries::runtime_decl_for_dsn_api::DsnApi;
use pir_dsn_runtime::{
    AcaVerify, Audit, Conduct, Executive, Governance, Market, Miners, Retrieval, Runtime,
    RuntimeOrigin, SessionKeys, UNIT, Validators,
};
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::{DAY, Phase, Status, StoreId};
use sp_core::Bytes;
use sp_staking::offence::{OffenceDetails, OnOffenceHandler};
use std::collections::BTreeMap;

/// The `spec_version` of the newest fixture.
const LATEST: u16 = 3;

/// They are there only while a migration runs, or a catalogue is erased.
const TRANSIENT: [&str; 2] = ["TokenKeyMigration", "Erasing"];

const STANDBY: Actor = Actor(5);
const SHELVED_MINER: Actor = Actor(6);
const OWNER: Actor = Actor(100);
const PURCHASE: [u8; 32] = [9; 32];
const POLICY: ShelfPolicy = ShelfPolicy { shelf_size: 1000, crowd: 2 };

/// The sizes of the files that are stored, deleted, on their way in, and on their way out.
const SIZES: [u64; 4] = [20_000, 700, 30, 2];

type MinersError = pallet_miners::Error<Runtime>;
type State = BTreeMap<Bytes, Bytes>;

fn path(version: u16) -> String {
    format!("{}/tests/fixtures/state-{version}.json", env!("CARGO_MANIFEST_DIR"))
}

/// Replaces all state with the fixture's.
fn load(version: u16) {
    let state: State = serde_json::from_slice(&std::fs::read(path(version)).unwrap()).unwrap();
    keys().for_each(|key| sp_io::storage::clear(&key));
    state.iter().for_each(|(key, value)| sp_io::storage::set(key, value));
}

/// Does what the first block of a new runtime does.
fn upgrade() {
    Executive::execute_on_runtime_upgrade();
    Miners::on_initialize(world::now());
}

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
    open_overdue_store(world);
    members.iter().for_each(|member| member.call(store.proof(&world.disk, *member)).unwrap());
    (0..608).for_each(|_| world.bare_block());
    world.blocks(pallet_market::SEARCH_INTERVAL);
    world.period(store, &members);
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

    members[0].prove_token_key().unwrap();
    members[0].call(pallet_miners::Call::vote_for_shelves { policy: POLICY }).unwrap();
    members[0].call(crate::successors::approval(&[STANDBY])).unwrap();
    members[1].call(pallet_miners::Call::leave {}).unwrap();
    members[1].call(pallet_miners::Call::stay {}).unwrap();
    members[1].send(crate::block_space::forged_batch(store, 1)).unwrap().unwrap_err();
    owner
        .call(pallet_market::Call::extend_upload {
            store: store.0,
            fid: coming.fid,
            blocks: 1,
            max_price: UNIT,
        })
        .unwrap();
    Miners::pause_penalties(RuntimeOrigin::root(), 0).unwrap();
    let offence = OffenceDetails { offender: Actor(7).account(), reporters: Vec::new() };
    Conduct::on_offence(&[offence], &[], 0);
    world.bare_block();
}

/// Opens a shelved store with a longest term, and a deletion that it will leave unanswered.
fn open_overdue_store(world: &World) {
    let miner = Actor::miner(SHELVED_MINER.0);
    miner.call(pallet_miners::Call::set_longest_term { term: DAY }).unwrap();
    let store = Store::open_shelved(miner, POLICY);
    let file = world.disk.file(1);
    store.put(miner, file);
    miner.call(pallet_market::Call::request_deletion { store: store.0, fid: file.fid }).unwrap();
}

#[test]
#[ignore = "writes a fixture; for a new runtime, under a new name"]
fn write() {
    world::run(|world| {
        play(world);
        let entry =
            |key: Vec<u8>| (key.clone().into(), sp_io::storage::get(&key).unwrap().to_vec().into());
        let state: State = keys().map(entry).collect();
        for pallet in our_pallets(&decoded()) {
            let items = pallet.storage().unwrap().entries();
            for item in items.iter().filter(|item| !TRANSIENT.contains(&item.name())) {
                let prefix = storage_prefix(pallet.name().as_bytes(), item.name().as_bytes());
                assert!(state.keys().any(|key| key.starts_with(&prefix)), "no {}", item.name());
            }
        }
        serde_json::to_writer_pretty(std::fs::File::create_new(path(LATEST)).unwrap(), &state)
            .unwrap();
    });
}

#[test]
fn the_state_of_each_runtime_opens_and_its_store_carries_on() {
    (1..=LATEST).for_each(opens_and_carries_on);
}

#[test]
fn the_upgrade_bonds_each_founder_once() {
    for version in 1..=LATEST {
        world::run(|_| {
            load(version);
            upgrade();
            assert_eq!(Conduct::bond(&founder(0)), BOND);
            assert_eq!(Validators::on_chain_storage_version(), 2);
            let once = sp_io::storage::root(sp_runtime::StateVersion::V1);
            upgrade();
            assert_eq!(sp_io::storage::root(sp_runtime::StateVersion::V1), once);
        });
    }
}

#[test]
fn a_vote_can_be_reported_on_an_upgraded_chain_whose_validators_have_changed_before() {
    world::run(|_| {
        load(1);
        pallet_session::CurrentIndex::<Runtime>::put(9);
        pallet_grandpa::CurrentSetId::<Runtime>::put(3);
        pallet_grandpa::SetIdSession::<Runtime>::insert(3, 9);
        upgrade();
        let evidence = crate::equivocation::two_votes(sp_keyring::Ed25519Keyring::Alice, 1);
        assert_eq!(crate::equivocation::report(evidence), Ok(Ok(())));
        assert_eq!(Conduct::bond(&founder(0)), BOND / 2);
    });
}

#[test]
fn version_2_keeps_its_policy_vote_and_proof() {
    world::run(|_| {
        load(2);
        upgrade();
        let voter = Actor(1);
        let votes = Runtime::shelving(StoreId(1)).unwrap().votes;
        assert_eq!(votes, [ShelfVote { miner: voter.account(), policy: POLICY }]);
        assert_eq!(Runtime::shelving(StoreId(2)).unwrap().shelving.unwrap().policy, POLICY);
        assert_eq!(voter.prove_token_key(), Err(MinersError::TokenKeyAlreadyProved.into()));
    });
}

#[test]
fn the_store_of_version_1_stays_whole_and_its_token_keys_are_taken() {
    world::run(|_| {
        load(1);
        upgrade();
        assert_eq!(Runtime::shelving(StoreId(1)), Some(ShelvingView::default()));
        assert_eq!(Miners::on_chain_storage_version(), 2);
        let newcomer = Actor::funded(50);
        for miner in (1..=5).map(Actor) {
            let refusal = newcomer.register(miner.registered().token_key);
            assert_eq!(refusal, Err(MinersError::TokenKeyTaken.into()));
        }
        assert_eq!(newcomer.register(newcomer.token_key()), Ok(()));
    });
}

#[test]
fn a_key_that_two_miners_had_in_version_1_goes_to_the_one_that_proves_it() {
    world::run(|_| {
        let holder = Actor(2);
        let squatter = Actor(3);
        load(1);
        for miner in [holder, squatter] {
            let record = Miner { token_key: holder.token_key(), ..miner.registered() };
            pallet_miners::Miners::<Runtime>::insert(miner.account(), record);
        }
        upgrade();
        let buy = |seller: Actor, purchase: u8| {
            let miner = seller.account();
            let digest = [purchase; 32];
            OWNER.call(pallet_retrieval::Call::buy_tokens {
                miner,
                digest,
                count: 1,
                max_price: UNIT,
            })
        };
        // A holder whose program cannot prove its key yet must not lose its sales to the squatter.
        assert_eq!(buy(holder, 1), Ok(()));

        assert_eq!(squatter.prove_token_key(), Err(MinersError::BadTokenKeyProof.into()));
        assert_eq!(holder.prove_token_key(), Ok(()));
        assert_eq!(buy(squatter, 2), Err(pallet_retrieval::Error::<Runtime>::NotKeyHolder.into()));
        assert_eq!(buy(holder, 2), Ok(()));
    });
}

fn check_every_pallet() {
    let checks = [
        AcaVerify::do_try_state,
        Miners::do_try_state,
        Market::do_try_state,
        Audit::do_try_state,
        Retrieval::do_try_state,
        Governance::do_try_state,
    ];
    checks.into_iter().for_each(|check| check().unwrap());
    sessions::invariants();
}

fn opens_and_carries_on(version: u16) {
    println!("runtime {version}");
    world::run(|world| {
        load(version);
        upgrade();
        check_every_pallet();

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
        check_every_pallet();
    });
}
