//! Who gets the part of a block that is kept for proofs and batches, and what load does to fees.

use crate::repair::{OWNER, with_subnet};
use crate::world::{self, Actor, Store, now};
use codec::{Compact, Decode, Encode};
use frame_support::dispatch::DispatchClass;
use frame_support::traits::OnFinalize;
use frame_support::weights::Weight;
use pir_dsn_runtime::{
    Balance, Executive, Extrinsic, Runtime, RuntimeCall, System, TransactionPayment, VERSION,
};
use pir_dsn_types::{Answer, Batch, Certificate, Outcome, RequestId};
use sp_runtime::generic::Era;

/// The store's next batch, with so many answers and no votes.
pub fn forged_batch(store: Store, answers: usize) -> RuntimeCall {
    let answer = Answer { request: RequestId(1), outcome: Outcome::Declined };
    let batch = Batch {
        store: store.0,
        epoch: store.record().unwrap().epoch,
        version: pallet_aca_verify::Summaries::<Runtime>::get(store.0).version.next(),
        answers: vec![answer; answers],
    };
    let certificate = Certificate { round: 0, votes: Vec::new() };
    pallet_market::Call::submit_batch { batch, certificate }.into()
}

/// Sends ever smaller forged batches, until the block takes no more.
pub fn fill_block(sender: Actor, store: Store) {
    for answers in [128, 32, 8, 1] {
        while sender.offer_to_block(forged_batch(store, answers)).is_ok() {}
    }
}

fn reserved_share_used() -> Weight {
    *System::block_weight().get(DispatchClass::Operational)
}

#[test]
fn a_strangers_calls_do_not_use_the_reserved_share() {
    with_subnet(|world, store, [member, ..]| {
        world.bare_block();
        let proof = store.proof(&world.disk, member);
        let calls: [RuntimeCall; 6] = [
            proof.clone(),
            forged_batch(store, 1),
            pallet_utility::Call::force_batch { calls: vec![proof.clone()] }.into(),
            pallet_sudo::Call::sudo { call: Box::new(proof) }.into(),
            pallet_audit::Call::next_period { store: store.0 }.into(),
            frame_system::Call::kill_storage { keys: Vec::new() }.into(),
        ];
        for call in calls {
            let before = OWNER.free();
            assert!(OWNER.send(call).is_ok());
            assert!(OWNER.free() < before);
            assert_eq!(reserved_share_used(), Weight::zero());
        }
    });
}

#[test]
fn proofs_and_batches_get_into_a_block_that_a_member_has_filled_with_forgeries() {
    with_subnet(|world, store, [member, forger, ..]| {
        OWNER.call(store.upload(world.disk.file(9), 100)).unwrap();
        assert!(matches!(forger.send(forged_batch(store, 1)), Ok(Err(_))));
        world.bare_block();
        fill_block(forger, store);
        assert_eq!(member.send(store.proof(&world.disk, member)), Ok(Ok(())));
        assert_eq!(member.send(store.batch(|_| true).unwrap()), Ok(Ok(())));
    });
}

#[test]
fn a_member_that_loses_a_race_keeps_the_reserved_share_and_a_forger_gets_it_back_in_time() {
    with_subnet(|world, store, members @ [first, second, forger, _]| {
        let is_served_first = |member: Actor| {
            world.bare_block();
            assert_eq!(member.send(store.proof(&world.disk, member)), Ok(Ok(())));
            reserved_share_used() != Weight::zero()
        };
        OWNER.call(store.upload(world.disk.file(9), 100)).unwrap();
        let batch = store.batch(|_| true).unwrap();
        assert_eq!(first.send(batch.clone()), Ok(Ok(())));
        assert!(matches!(second.send(batch), Ok(Err(_))));
        assert!(matches!(forger.send(forged_batch(store, 1)), Ok(Err(_))));
        assert_eq!([second, forger].map(is_served_first), [true, false]);

        world.period(store, &[]);
        (0..3).for_each(|_| world.period(store, &members));
        assert!(is_served_first(forger));
    });
}

#[test]
fn a_signer_encodes_only_era_nonce_tip_and_whether_it_checked_the_metadata() {
    world::run(|_| {
        let signer = Actor::funded(OWNER.0);
        let call = RuntimeCall::from(frame_system::Call::remark { remark: Vec::new() });
        let extra = (Era::Immortal, Compact(0u32), Compact(7u128), false);
        let genesis = System::block_hash(0);
        let (versions, no_hash) = ((VERSION.spec_version, VERSION.transaction_version), 0u8);
        let implicit = (versions, genesis, genesis, no_hash);
        let signature = signer.sign(&(&call, extra, implicit).encode());
        // A signed transaction of format 4, an address that is an account, and an Ed25519 signature.
        let bytes = (0x84u8, 0u8, signer.account(), 0u8, signature, extra, call).encode();
        let transaction = Extrinsic::decode(&mut &bytes.encode()[..]).unwrap();
        assert_eq!(Executive::apply_extrinsic(transaction), Ok(Ok(())));
    });
}

#[test]
fn fees_rise_while_blocks_are_full_and_fall_back_afterwards() {
    world::run(|_| {
        let sender = Actor::funded(OWNER.0);
        let fee_after = |blocks: u32, millis: u64| -> Balance {
            System::set_block_consumed_resources(Weight::from_parts(millis * 1_000_000_000, 0), 0);
            (0..blocks).for_each(|_| TransactionPayment::on_finalize(now()));
            System::set_block_consumed_resources(Weight::zero(), 0);
            let before = sender.free();
            assert_eq!(sender.send(frame_system::Call::remark { remark: Vec::new() }), Ok(Ok(())));
            before - sender.free()
        };
        let quiet = fee_after(0, 0);
        assert_eq!(fee_after(600, 50), quiet);
        let busy = fee_after(600, 300);
        let highest = fee_after(3600, 300);
        assert!(quiet < busy && busy < highest && highest <= 10 * quiet);
        assert_eq!(fee_after(2 * 3600, 0), quiet);
    });
}
