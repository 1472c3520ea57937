//! A miner whose funds are not on its server.

use crate::block_space::{fill_block, forged_batch};
use crate::repair::{OWNER, with_subnet};
use crate::world::{self, Actor, OFFER};
use frame_support::assert_ok;
use frame_support::weights::Weight;
use pir_dsn_runtime::{Miners, Multisig, ProxyType, Runtime, RuntimeCall, System, UNIT};
use pir_dsn_types::{GIB, Offer};
use sp_runtime::DispatchResult;

fn server_of(miner: Actor) -> Actor {
    let server = Actor::funded(200);
    let (delegate, proxy_type) = (server.account().into(), ProxyType::Miner);
    assert_ok!(miner.call(pallet_proxy::Call::add_proxy { delegate, proxy_type, delay: 0 }));
    server
}

fn on_behalf_of(miner: Actor, call: impl Into<RuntimeCall>) -> RuntimeCall {
    let (real, call) = (miner.account().into(), Box::new(call.into()));
    pallet_proxy::Call::proxy { real, force_proxy_type: None, call }.into()
}

fn last_inner_result() -> DispatchResult {
    match System::read_events_for_pallet::<pallet_proxy::Event<Runtime>>().pop() {
        Some(pallet_proxy::Event::ProxyExecuted { result }) => result,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_servers_proofs_and_batches_are_free_get_into_a_full_block_and_pay_the_miner() {
    with_subnet(|world, store, [miner, forger, ..]| {
        let server = server_of(miner);
        OWNER.call(store.upload(world.disk.file(9), 100)).unwrap();
        assert!(matches!(forger.send(forged_batch(store, 1)), Ok(Err(_))));
        world.bare_block();
        fill_block(forger, store);

        let (spare, funds) = (server.free(), miner.free());
        for call in [store.proof(&world.disk, miner), store.batch(|_| true).unwrap()] {
            assert_eq!(server.send(on_behalf_of(miner, call)), Ok(Ok(())));
            assert_ok!(last_inner_result());
        }
        assert_eq!(server.free(), spare);
        assert!(miner.free() > funds);
    });
}

#[test]
fn a_false_batch_costs_the_server_its_fee_and_the_miner_its_trust() {
    with_subnet(|_, store, [miner, ..]| {
        let (server, stranger) = (server_of(miner), Actor::funded(201));
        assert!(matches!(stranger.send(on_behalf_of(miner, forged_batch(store, 1))), Ok(Err(_))));
        assert!(!Miners::has_failed_lately(&miner.account()), "a stranger cannot spoil it");

        let spare = server.free();
        assert_eq!(server.send(on_behalf_of(miner, forged_batch(store, 1))), Ok(Ok(())));
        assert!(last_inner_result().is_err() && server.free() < spare);
        assert!(Miners::has_failed_lately(&miner.account()));
    });
}

#[test]
fn a_server_cannot_reach_the_miners_funds() {
    with_subnet(|_, _, [miner, ..]| {
        let server = server_of(miner);
        let (thief, funds) = (server.account(), miner.free());
        let theft =
            pallet_balances::Call::transfer_all { dest: thief.clone().into(), keep_alive: true };
        let delegate = thief.into();
        let calls: [RuntimeCall; 5] = [
            theft.clone().into(),
            pallet_utility::Call::batch_all { calls: vec![theft.into()] }.into(),
            pallet_miners::Call::set_offer { offer: Offer { capacity: 9000 * GIB, ..OFFER } }
                .into(),
            pallet_miners::Call::leave {}.into(),
            pallet_proxy::Call::add_proxy { delegate, proxy_type: ProxyType::Any, delay: 0 }.into(),
        ];
        for call in calls {
            assert_ok!(server.call(on_behalf_of(miner, call)));
            assert_eq!(
                last_inner_result(),
                Err(frame_system::Error::<Runtime>::CallFiltered.into())
            );
        }
        assert_eq!(miner.free(), funds);
    });
}

#[test]
fn two_of_three_keys_spend_from_their_shared_account() {
    world::run(|_| {
        let mut keys = [1, 2, 3].map(Actor::funded);
        keys.sort_by_key(|key| key.account());
        let shared = Multisig::multi_account_id(&keys.map(Actor::account), 2);
        let transfer = |dest: sp_runtime::AccountId32, value| {
            RuntimeCall::from(pallet_balances::Call::transfer_keep_alive {
                dest: dest.into(),
                value,
            })
        };
        assert_ok!(keys[0].call(transfer(shared, 10 * UNIT)));
        let payee = Actor(9);
        let approve = |signer: Actor, maybe_timepoint| {
            let others = keys.iter().filter(|key| **key != signer).map(|key| key.account());
            signer.call(pallet_multisig::Call::as_multi {
                threshold: 2,
                other_signatories: others.collect(),
                maybe_timepoint,
                call: Box::new(transfer(payee.account(), UNIT)),
                max_weight: Weight::MAX,
            })
        };
        assert_ok!(approve(keys[0], None));
        assert_eq!(payee.free(), 0);
        assert_ok!(approve(keys[2], Some(Multisig::timepoint())));
        assert_eq!(payee.free(), UNIT);
    });
}
