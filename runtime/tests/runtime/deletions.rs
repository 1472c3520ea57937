//! Deletions that a store leaves unanswered, by choice or because finality has stalled.

use crate::world::{self, Actor, FUNDS, Store, World};
use frame_support::assert_ok;
use pallet_market::{Call, Holdings};
use pir_dsn_runtime::{Runtime, System};
use pir_dsn_types::{DAY, Entry};

const OWNER: Actor = Actor(100);
const WINDOW: u32 = 600;

fn deletion(store: Store, file: Entry) -> Call<Runtime> {
    Call::request_deletion { store: store.0, fid: file.fid }
}

/// The members prove every period and answer nothing. Returns how many of the market's reports ran.
fn stay_silent(world: &World, store: Store, blocks: u32) -> usize {
    let members = store.members();
    let mut reports = 0;
    for _ in 0..blocks {
        for member in &members {
            if !store.challenge().is_proved_by(store.seat(*member)) {
                assert_ok!(member.call(store.proof(&world.disk, *member)));
            }
        }
        world.block();
        reports += System::read_events_for_pallet::<pallet_market::Event<Runtime>>().len();
    }
    reports
}

#[test]
fn an_ignored_deletion_is_reported_once_and_closes_the_store_to_uploads_until_it_is_answered() {
    world::run(|world| {
        let (store, [miner]) = world.store(1);
        let files = Vec::from_iter((0..20).map(|size| world.disk.file(size)));
        files.iter().for_each(|file| store.put(miner, *file));
        files.iter().for_each(|file| miner.call(deletion(store, *file)).unwrap());
        assert_eq!(stay_silent(world, store, 4 * WINDOW), 20);

        let owner = Actor::funded(OWNER.0);
        let file = world.disk.file(5000);
        let refusal = pallet_market::Error::<Runtime>::StoreClosing;
        assert_eq!(owner.call(store.upload(file, DAY)), Err(refusal.into()));
        assert_ok!(miner.call(store.batch(|_| true).unwrap()));
        assert_eq!(Holdings::<Runtime>::iter().count(), 0);
        store.put(owner, file);
    });
}

/// Members act on finalized state, so during a stall they prove and cannot answer.
#[test]
fn a_stall_of_finality_costs_the_members_nothing_and_the_owner_is_refunded_on_time() {
    world::run(|world| {
        let (store, members) = world.store::<4>(1);
        let owner = Actor::funded(OWNER.0);
        let [deleted, expiring] = [5000, 700].map(|size| world.disk.file(size));
        assert_ok!(owner.call(store.upload(expiring, 30)));
        store.put(owner, deleted);
        assert_ok!(owner.call(deletion(store, deleted)));

        stay_silent(world, store, 2 * WINDOW + 50);
        let records = members.map(|member| member.registered().record);
        assert_eq!(records.map(|record| record.slashed), [0; 4]);
        let earned: u128 = records.iter().map(|record| record.earned).sum();
        assert_eq!((owner.free(), owner.held()), (FUNDS - earned, 0));

        assert_ok!(members[0].call(store.batch(|_| true).unwrap()));
        assert_eq!((store.members(), Holdings::<Runtime>::iter().count()), (members.into(), 0));
    });
}
