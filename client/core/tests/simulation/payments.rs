//! Tokens do not link fetches, and no single miner can spoil a purchase or force one.

use crate::world::{Conduct, DEPOSIT, Observer, State, World, blamed};
use codec::{DecodeAll, Encode};
use pir_dsn_chain_types::Account;
use pir_dsn_core::{Error, Reason};
use pir_dsn_tokens::Order;
use pir_dsn_types::StoreId;
use pir_dsn_types::tokens::Purchase;
use std::sync::Arc;
use std::time::Duration;

const PRICE: u128 = 5;
const STORE: StoreId = StoreId(1);

fn charging(members: usize) -> Arc<World> {
    let state = State::default().with_store(members, None).with_files([40, 30]);
    World::new(&state.with_token_price(PRICE), 0)
}

fn stock(world: &Arc<World>) -> Vec<u64> {
    let miners = Vec::from_iter(world.state().miners.iter().map(|miner| miner.member()));
    world.run(async move |client| client.tokens(&miners).await).unwrap()
}

fn buy(world: &Arc<World>, store: StoreId, count: u32) -> Result<u128, Error> {
    world.run(async move |client| client.buy_tokens(store, count, None).await).map(|paid| paid.0)
}

#[test]
fn one_purchase_pays_for_many_fetches_and_only_the_first_names_the_account() {
    let world = charging(4);
    let funds = world.state().funds;
    assert_eq!(world.get(0).unwrap().bought.0, 4 * 32 * PRICE);
    assert!(world.transcript().names_the_account());
    for _ in 1..31 {
        assert_eq!(world.get(1).unwrap().cost.0, 4 * PRICE);
    }
    assert!(!world.transcript().names_the_account());
    assert_eq!(stock(&world), [1; 4]);
    assert_eq!(world.state().funds, funds - 4 * 32 * PRICE);
}

#[test]
fn tokens_are_spent_in_no_order_that_a_miner_could_follow() {
    let world = charging(4);
    (0..30).for_each(|_| drop(world.get(0).unwrap()));
    let seen = world.transcript();
    let (mut rises, mut steps) = (0, 0);
    for seat in 0..4 {
        let serials = seen.seen(Observer::Miner(seat), "token");
        rises += serials.windows(2).filter(|pair| pair[0] < pair[1]).count();
        steps += serials.len() - 1;
    }
    // In a random order, half of the steps rise, give or take four.
    assert_eq!(steps, 116);
    assert!((42..=74).contains(&rises), "{rises}");
}

#[test]
fn a_member_that_lists_anothers_key_spoils_only_its_own_purchase() {
    let world = charging(4);
    let copied = world.state().miners[0].listed_key;
    world.state().miners[3].listed_key = copied;
    assert_eq!(blamed(&world.get(0).unwrap()), [(3, Reason::Silent)]);
    assert_eq!(stock(&world), [31, 31, 31, 0]);
    assert!(world.transcript().seen(Observer::Miner(3), "token").is_empty());
}

#[test]
fn a_miner_elsewhere_that_lists_anothers_key_is_not_handed_its_tokens() {
    let mut state = State::default().with_store(1, None).with_files([40]).with_store(1, None);
    state = state.with_token_price(PRICE);
    state.miners[0].listed_key = state.miners[1].listed_key;
    let world = World::new(&state, 0);
    buy(&world, StoreId(2), 5).unwrap();
    // A sixth token is in the purse as version 1 kept it: by key alone.
    let order = Order::new([1; 32], 1);
    let (issuer, key) = (&state.miners[1].issuer, state.miners[1].listed_key);
    let old = order.redeem(key, &issuer.sign(order.blinded()).unwrap()).unwrap();
    world.home.purse.lock().unwrap().add_old_token(key, old[0]);

    world.get(0).unwrap_err();
    assert!(world.transcript().seen(Observer::Miner(0), "token").is_empty());
    assert_eq!(stock(&world), [0, 6]);
}

#[test]
fn a_purchase_that_version_1_had_paid_for_is_finished_and_not_paid_again() {
    let world = charging(1);
    let miner = world.state().miners[0].clone();
    let paid = Purchase { miner: miner.account, count: 3, deposit: DEPOSIT };
    world.state().purchases.insert(Order::new([9; 32], 3).digest(), paid);
    let begun = ([9u8; 32], 3u32, 0u8).encode();
    let buyer = Account::from([255; 32]);
    world.home.purse.lock().unwrap().add_old_purchase(miner.listed_key, buyer, &begun).unwrap();

    assert_eq!(world.get(0).unwrap().bought.0, 0);
    assert_eq!((stock(&world), world.state().purchases.len()), (vec![2], 0));
}

#[test]
fn a_member_that_cannot_be_paid_is_left_out_and_sees_nothing_of_later_fetches() {
    let too_dear_for_the_funds = |world: &World| {
        world.state().miners[2].token_price = 1000;
        world.state().funds = 3 * (32 * PRICE + DEPOSIT);
    };
    let troubles: [&dyn Fn(&World); 4] = [
        &|world| world.set_conduct(2, Conduct::RaisesItsPriceWhenPaid),
        &|world| world.set_conduct(2, Conduct::NeverSigns),
        &|world| world.set_conduct(2, Conduct::Down),
        &too_dear_for_the_funds,
    ];
    for (nth, trouble) in troubles.into_iter().enumerate() {
        let world = charging(4);
        trouble(&world);
        assert_eq!(blamed(&world.get(0).unwrap()), [(2, Reason::Silent)], "{nth}");
        world.transcript();

        assert_eq!(blamed(&world.get(1).unwrap()), [(2, Reason::Silent)], "{nth}");
        let seen = world.transcript();
        assert!(!seen.names_the_account() && seen.peers_at(2) == 0, "{nth}");
    }
}

#[test]
fn a_lone_miner_cannot_make_each_retry_name_the_account() {
    for greed in [Conduct::RaisesItsPriceWhenPaid, Conduct::NeverSigns] {
        let world = charging(1);
        world.set_conduct(0, greed);
        world.get(0).unwrap_err();
        assert!(world.transcript().names_the_account());

        world.set_conduct(0, Conduct::Honest);
        assert!(world.get(0).unwrap_err().to_string().contains("buying tokens ahead"));
        assert!(!world.transcript().names_the_account());
        buy(&world, STORE, 32).unwrap();
        world.get(0).unwrap();
        assert_eq!(world.state().funds, 1_000_000 - 32 * PRICE, "{greed:?} was paid twice");
    }
}

#[test]
fn a_member_that_was_down_at_the_purchase_is_bought_from_once_it_is_needed() {
    let world = charging(4);
    world.set_conduct(2, Conduct::Down);
    world.get(0).unwrap();
    world.set_conduct(2, Conduct::Honest);
    world.set_conduct(0, Conduct::Lies(0));
    world.get(0).unwrap_err();
    assert_eq!(blamed(&world.get(0).unwrap()), [(0, Reason::Wrong)]);
}

#[test]
fn a_purchase_of_100_that_failed_does_not_hold_up_a_fetch() {
    let world = charging(1);
    world.state().funds = 50 * PRICE + DEPOSIT;
    assert!(matches!(buy(&world, STORE, 100), Err(Error::CannotAfford { .. })));
    assert_eq!(world.get(0).unwrap().bought.0, 32 * PRICE);
}

#[test]
fn a_purchase_that_is_killed_at_any_moment_is_paid_once() {
    for moment in (0..4600).step_by(230).map(Duration::from_millis) {
        let world = charging(1);
        let buying = async |client: pir_dsn_core::Client| client.buy_tokens(STORE, 4, None).await;
        let ended = world.interrupt_after(moment, buying);
        if ended.is_none() && stock(&world) == [0] {
            buy(&world, STORE, 4).unwrap();
        }
        assert_eq!(stock(&world), [4], "{moment:?}");
        let held = DEPOSIT * world.state().purchases.len() as u128;
        assert_eq!(world.state().funds + held, 1_000_000 - 4 * PRICE, "{moment:?}");
    }
}

/// The version of the anonymous copy, which is what a node can tell from the next fetch.
fn age_of_the_anonymous_copy(world: &World) -> Option<u64> {
    let copies = world.home.catalogues.lock().unwrap();
    let bytes = copies.iter().find(|(name, _)| !name.ends_with("-apart"))?.1.to_vec();
    Some(u64::decode_all(&mut &bytes[37..45]).unwrap())
}

#[test]
fn a_fetch_that_buys_neither_shows_nor_changes_the_age_of_the_anonymous_copy() {
    let world = charging(1);
    buy(&world, STORE, 1).unwrap();
    world.get(0).unwrap();
    assert_eq!(age_of_the_anonymous_copy(&world), Some(2));
    world.transcript();

    // The copy is up to date, so a fetch that used it would read no page.
    world.get(0).unwrap();
    let seen = world.transcript();
    assert!(seen.names_the_account() && !seen.seen(Observer::Node, "page").is_empty());

    *world.home.purse.lock().unwrap() = Default::default();
    world.state().stores[0].add(b"new".to_vec());
    assert!(world.get(0).unwrap().bought.0 > 0);
    assert_eq!(age_of_the_anonymous_copy(&world), Some(2));
}

#[test]
fn a_fetch_that_stops_to_ask_for_a_payer_leaves_no_anonymous_copy_either() {
    let world = charging(1);
    let (client, link) = (world.client(false), world.state().link(0));
    let get = async move { client.get(&link, &Default::default()).await };
    assert!(matches!(world.time.run(Duration::from_secs(60), get), Some(Err(Error::NoPayer))));
    assert_eq!(age_of_the_anonymous_copy(&world), None);
}

#[test]
fn a_connection_that_names_the_account_leaves_no_anonymous_copy_behind() {
    let world = charging(1);
    world.run(async |client| {
        client.catalogue(STORE).await.unwrap();
        client.balance(Account::from([255; 32])).await.unwrap();
        client.catalogue(STORE).await.unwrap();
    });
    assert_eq!(age_of_the_anonymous_copy(&world), None);
    world.run(async |client| client.catalogue(STORE).await).unwrap();
    assert_eq!(age_of_the_anonymous_copy(&world), Some(2));
}
