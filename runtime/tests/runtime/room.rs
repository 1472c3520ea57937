//! Owners who take a store's room and mean to pay nothing for it.

use crate::world::{self, Actor, FUNDS, OFFER, PERIOD, Store, now};
use frame_support::assert_ok;
use pallet_market::{Call, Ledgers};
use pir_dsn_runtime::{Balance, Runtime, UNIT};
use pir_dsn_types::{DAY, Entry, Fid, GIB, Quote};

const DEPOSIT: Balance = UNIT / 100;

/// It takes 103 blocks to copy. No member is asked for its bytes.
const LARGE: Entry = Entry { fid: Fid([1; 32]), size: GIB };

/// What four members earn for keeping [`LARGE`] for two periods.
fn two_periods() -> Balance {
    Quote::new(OFFER.storage_price, 4, PERIOD, LARGE.size, PERIOD).unwrap().total
}

fn used(store: Store) -> u64 {
    Ledgers::<Runtime>::get(store.0).used
}

#[test]
fn a_file_that_comes_and_goes_takes_its_room_once_and_pays_each_time() {
    world::run(|world| {
        let (store, _) = world.store::<4>(1);
        let owner = Actor::funded(100);
        for _ in 0..9 {
            store.put(owner, LARGE);
            store.remove(owner, LARGE);
        }
        assert_eq!((used(store), FUNDS - owner.free()), (GIB, 9 * two_periods()));
        (0..7).for_each(|_| world.period(store, &[]));
        assert_eq!(used(store), 0);
    });
}

#[test]
fn a_file_that_the_members_still_keep_gives_them_no_more_time_to_copy() {
    world::run(|world| {
        let (store, _) = world.store::<4>(1);
        let owner = Actor::funded(100);
        store.put(owner, LARGE);
        world.period(store, &[]);
        store.remove(owner, LARGE);
        (0..6).for_each(|_| world.period(store, &[]));
        assert_eq!(used(store), GIB);

        store.put(owner, LARGE);
        store.remove(owner, LARGE);
        (0..2).for_each(|_| world.period(store, &[]));
        assert_eq!(used(store), 0);

        store.put(owner, LARGE);
        world.period(store, &[]);
        assert_eq!(store.challenge().upcoming.ripe, now() + 103, "by now they had erased it");
    });
}

#[test]
fn bytes_that_never_come_cost_more_the_more_room_they_reserved() {
    world::run(|world| {
        let (store, members) = world.store::<4>(1);
        let owner = Actor::funded(100);
        assert_ok!(owner.call(store.upload(LARGE, DAY)));
        (0..300).for_each(|_| world.bare_block());
        assert_ok!(members[0].call(store.batch(|_| false).unwrap()));
        assert_eq!((FUNDS - owner.free(), owner.held()), (DEPOSIT + two_periods(), 0));
    });
}

#[test]
fn listing_the_fid_at_its_true_size_does_not_spare_a_false_request() {
    world::run(|world| {
        let (store, members) = world.store::<4>(1);
        let [liar, accomplice] = [100, 101].map(Actor::funded);
        let file = world.disk.file(1);
        assert_ok!(liar.call(store.upload(Entry { fid: file.fid, ..LARGE }, DAY)));
        assert_ok!(accomplice.call(store.upload(file, DAY)));
        while let Some(batch) = store.batch(|entry| world.disk.holds(entry)) {
            assert_ok!(members[0].call(batch));
        }
        assert_eq!((FUNDS - liar.free(), liar.held()), (DEPOSIT + two_periods(), 0));
    });
}

#[test]
fn a_flood_of_uploads_blocks_no_deletion_and_no_expiry() {
    world::run(|world| {
        let (store, _) = world.store::<1>(1);
        let [owner, flooder] = [100, 101].map(Actor::funded);
        let [deleted, expiring] = [5000, 700].map(|size| world.disk.file(size));
        assert_ok!(owner.call(store.upload(expiring, 1)));
        store.put(owner, deleted);
        let unsent = |number: u32| {
            let fid = Fid(sp_io::hashing::blake2_256(&number.to_le_bytes()));
            store.upload(Entry { fid, size: 0 }, 1)
        };
        (0..2048).for_each(|number| flooder.call(unsent(number)).unwrap());
        let refusal = pallet_market::Error::<Runtime>::TooManyRequests;
        assert_eq!(flooder.call(unsent(2048)), Err(refusal.into()));

        assert_ok!(owner.call(Call::request_deletion { store: store.0, fid: deleted.fid }));
        world.blocks(PERIOD + pallet_market::SEARCH_INTERVAL);
        assert_eq!(pallet_market::OpenRequests::<Runtime>::get(store.0), 2050);
    });
}

/// Clients of every release send so many at once.
#[test]
fn one_transaction_takes_320_uploads() {
    world::run(|world| {
        let (store, _) = world.store::<1>(1);
        let calls = (0..320).map(|size| store.upload(world.disk.file(size), DAY)).collect();
        assert_eq!(Actor::funded(100).send(pallet_utility::Call::batch_all { calls }), Ok(Ok(())));
    });
}
