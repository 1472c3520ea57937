//! Uploads whose bytes need longer than the request window.

use crate::world::{self, Actor, Store, World, now};
use frame_support::{assert_noop, assert_ok};
use pallet_market::{Call, ExtraTime, LastRequest};
use pir_dsn_runtime::{Balance, Balances, Market, Runtime, UNIT};
use pir_dsn_types::{BlockNumber, DAY, Entry};

type Error = pallet_market::Error<Runtime>;

const DEPOSIT: Balance = UNIT / 100;
const WINDOW: BlockNumber = 600;

fn with_open_upload(test: impl FnOnce(&World, Store, Actor, Actor, Entry)) {
    world::run(|world| {
        let (store, [miner]) = world.store(1);
        let (owner, file) = (Actor::funded(100), world.disk.file(100_000));
        assert_ok!(owner.call(store.upload(file, DAY)));
        test(world, store, miner, owner, file);
        assert_ok!(Market::do_try_state());
    });
}

fn extension(store: Store, file: Entry, blocks: BlockNumber) -> Call<Runtime> {
    Call::extend_upload { store: store.0, fid: file.fid, blocks, max_price: Balance::MAX }
}

#[test]
fn extra_time_moves_the_deadline_and_costs_what_storing_would() {
    with_open_upload(|world, store, miner, owner, file| {
        let (request, due) = (LastRequest::<Runtime>::get(), now() + WINDOW);
        let (held, supply) = (owner.held(), Balances::total_issuance());
        assert_ok!(owner.call(extension(store, file, 400)));
        assert_ok!(owner.call(extension(store, file, 600)));
        assert_eq!(Market::deadline(store.0, request), Some(due + 1000));
        assert_eq!(owner.held(), held + 4 * DEPOSIT);
        let rate = Market::price(store.0, file.size, DAY).unwrap().quote.rate;
        assert_eq!(supply - Balances::total_issuance(), rate * 1000 / Balance::from(world::PERIOD));

        (0..WINDOW + 900).for_each(|_| world.bare_block());
        assert_noop!(
            owner.call(Call::close_overdue { store: store.0, request }),
            Error::NotOverdue
        );
        assert_ok!(miner.call(store.batch(|_| true).unwrap()));
        assert_eq!(ExtraTime::<Runtime>::iter().count(), 0);
        store.remove(owner, file);
        assert_eq!(owner.held(), 0);
    });
}

#[test]
fn all_deposits_are_lost_if_the_bytes_never_come_but_none_on_an_early_decline() {
    for (wait, deposits) in [(WINDOW / 2 + 899, 0), (WINDOW / 2 + 900, 4)] {
        with_open_upload(|world, store, miner, owner, file| {
            assert_ok!(owner.call(extension(store, file, 900)));
            let before = owner.free() + owner.held();
            (0..wait).for_each(|_| world.bare_block());
            assert_ok!(miner.call(store.batch(|_| false).unwrap()));
            assert_eq!(((before - owner.free()) / DEPOSIT, owner.held()), (deposits, 0));
        });
    }
}

#[test]
fn only_an_open_upload_of_the_caller_gets_time_and_only_within_its_limits() {
    with_open_upload(|world, store, _, owner, file| {
        let stranger = Actor::funded(101);
        assert_noop!(stranger.call(extension(store, file, 1)), Error::NoOpenUpload);
        assert_noop!(owner.call(extension(store, file, 7 * DAY + 1)), Error::ExtensionTooLong);
        let thrifty =
            Call::extend_upload { store: store.0, fid: file.fid, blocks: 1, max_price: 0 };
        assert_noop!(owner.call(thrifty), Error::PriceAboveLimit);
        let (dest, value) = (stranger.account().into(), owner.free() - UNIT);
        assert_ok!(owner.call(pallet_balances::Call::transfer_keep_alive { dest, value }));
        assert_noop!(owner.call(extension(store, file, DAY)), Error::CannotAfford);
        (0..=WINDOW).for_each(|_| world.bare_block());
        assert_noop!(owner.call(extension(store, file, 1)), Error::NoOpenUpload);
    });
}
