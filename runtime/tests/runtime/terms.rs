//! How long a file can bind a miner, and what its loss can cost.

use crate::world::{self, Actor, FUNDS, Store};
use frame_support::assert_ok;
use pallet_miners::Call;
use pir_dsn_runtime::{Balance, Runtime};
use pir_dsn_types::DAY;
use sp_runtime::DispatchResult;

fn too_long() -> DispatchResult {
    Err(pallet_market::Error::<Runtime>::TermTooLong.into())
}

#[test]
fn a_miner_that_has_set_a_longest_term_takes_no_longer_upload_or_renewal() {
    world::run(|world| {
        let miner = Actor::miner(1);
        let owner = Actor::funded(100);
        let limit = Call::set_longest_term { term: 30 * DAY };
        let unknown = pallet_miners::Error::<Runtime>::NotRegistered;
        assert_eq!(owner.call(limit.clone()), Err(unknown.into()));
        assert_ok!(miner.call(limit));

        let store = Store::open(&[miner]);
        let file = world.disk.file(0);
        assert_eq!(owner.call(store.upload(file, 30 * DAY + 1)), too_long());
        store.put(owner, file);
        let renew = |term: u32| {
            let expires = world::now() + term;
            let max_price = Balance::MAX;
            owner.call(pallet_market::Call::renew {
                store: store.0,
                fid: file.fid,
                expires,
                max_price,
            })
        };
        assert_eq!(renew(30 * DAY + 1), too_long());
        assert_ok!(renew(30 * DAY));
    });
}

#[test]
fn a_subnet_takes_the_longest_term_that_2f_plus_1_members_accept() {
    world::run(|world| {
        let (store, members) = world.store::<4>(1);
        let owner = Actor::funded(100);
        let upload = |size, term| owner.call(store.upload(world.disk.file(size), term));
        assert_ok!(members[0].call(Call::set_longest_term { term: 0 }));
        assert_ok!(upload(1, 732 * DAY));
        assert_ok!(members[1].call(Call::set_longest_term { term: DAY }));
        assert_eq!(upload(2, DAY + 1), too_long());
        assert_ok!(upload(2, DAY));

        let root = pir_dsn_runtime::RuntimeOrigin::root();
        let [old, new] = [members[0], Actor::miner(5)].map(Actor::account);
        assert_ok!(pir_dsn_runtime::Miners::replace_member(root, store.0, old, new));
        assert_ok!(upload(3, 732 * DAY));
    });
}

#[test]
fn an_empty_file_wins_its_owner_nothing_from_a_miner_that_quits() {
    world::run(|world| {
        let (store, [miner]) = world.store(1);
        let owner = Actor::funded(100);
        assert_ok!(owner.call(store.upload(world.disk.file(0), 732 * DAY)));
        assert_ok!(miner.call(store.batch(|_| true).unwrap()));
        while store.record().is_some() {
            world.period(store, &[]);
        }
        world.blocks(pallet_market::SEARCH_INTERVAL);
        assert_eq!((owner.free(), owner.held()), (FUNDS, 0));
    });
}
