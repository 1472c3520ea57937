//! What the off-chain worker reports, and which reports the runtime admits.

use crate::mock::*;
use crate::store::*;
use crate::winding_up::dissolve;
use codec::Decode;
use frame_support::traits::{Authorize, Hooks};
use frame_support::{assert_ok, assert_storage_noop};
use pallet_market::{Ledgers, SEARCH_INTERVAL};
use sp_core::offchain::TransactionPoolExt;
use sp_core::offchain::testing::TestTransactionPoolExt;
use sp_runtime::traits::Dispatchable;
use sp_runtime::transaction_validity::{InvalidTransaction, TransactionSource};

/// Runs `test` with a function that gives the reports of the first search for a block from the
/// given one on, and goes to that block.
fn with_worker(test: impl FnOnce(Store, &dyn Fn(u32) -> Vec<RuntimeCall>)) {
    let equip = |state: &mut sp_io::TestExternalities| {
        let (pool, submitted) = TestTransactionPoolExt::new();
        state.register_extension(TransactionPoolExt::new(pool));
        submitted
    };
    run_in(equip, |submitted| {
        let store = Store::open(4);
        test(store, &|from| {
            let block = (from..).find(|block| block % SEARCH_INTERVAL == store.id.0).unwrap();
            assert_storage_noop!(Market::offchain_worker((block - 1).into()));
            go_to(block);
            let reports = std::mem::take(&mut submitted.write().transactions);
            reports
                .iter()
                .map(|bytes| Extrinsic::decode(&mut &bytes[..]).unwrap().function)
                .collect()
        });
    });
}

fn admission(call: &RuntimeCall, source: TransactionSource) -> Result<bool, InvalidTransaction> {
    match call.authorize(source).unwrap() {
        Ok((validity, _)) => Ok(validity.propagate),
        Err(sp_runtime::transaction_validity::TransactionValidityError::Invalid(why)) => Err(why),
        Err(unknown) => panic!("{unknown:?}"),
    }
}

/// Carries out reports, each of which must be admitted from this node alone, and only once. A
/// purge may take several steps.
fn carry_out(reports: Vec<RuntimeCall>) {
    for call in reports {
        assert_eq!(admission(&call, TransactionSource::External), Err(InvalidTransaction::Call));
        assert_eq!(admission(&call, TransactionSource::Local), Ok(false));
        assert_ok!(call.clone().dispatch(frame_system::RawOrigin::Authorized.into()));
        if !matches!(call, RuntimeCall::Market(Call::purge { store }) if Ledgers::<Test>::contains_key(store))
        {
            assert_eq!(
                admission(&call, TransactionSource::InBlock),
                Err(InvalidTransaction::Stale)
            );
        }
    }
}

#[test]
fn a_request_is_reported_once_it_is_overdue() {
    with_worker(|store, search| {
        let request = store.ask_upload(ALICE, file(1));
        let call = RuntimeCall::from(Call::close_overdue { store: store.id, request });
        assert_eq!(search(9), []);
        assert_eq!(admission(&call, TransactionSource::Local), Err(InvalidTransaction::Stale));
        store.ask_upload(ALICE, file(2));
        assert_eq!(search(17), std::slice::from_ref(&call));
        carry_out(vec![call]);
        assert_eq!(search(25), [], "the new epoch has given the other request more time");
    });
}

#[test]
fn files_are_reported_in_the_order_of_their_expiry_and_not_while_that_is_open() {
    with_worker(|store, search| {
        // The first two expire at 250 and 257, whose low bytes sort the other way.
        for (block, number) in [(200, 1), (207, 2), (208, 3)] {
            go_to(block);
            store.put([number]);
        }
        let expire = |number| Call::expire { store: store.id, owner: ALICE, fid: file(number).fid };
        assert_eq!(search(249), []);
        let reports = search(257);
        assert_eq!(reports, [expire(1).into(), expire(2).into()]);
        carry_out(reports);
        assert_eq!(search(265), [expire(3).into()]);
    });
}

#[test]
fn a_dissolved_store_is_refunded_in_bounded_steps_and_then_purged() {
    with_worker(|store, search| {
        store.put(1..=200);
        store.put(201..=300);
        store.ask_deletion(ALICE, file(1));
        store.ask_upload(BOB, file(1));
        let overdue = store.ask_deletion(ALICE, file(2));
        go_to(2 + WINDOW);
        assert_ok!(Market::close_overdue(by(ANYONE), store.id, overdue));
        dissolve(store);
        // Each purge removes 32 of the 300 indexes.
        let counts = [&[256, 45][..], &[1; 10], &[0]].concat();
        for (block, count) in (17..).step_by(8).zip(counts) {
            let reports = search(block);
            assert_eq!(reports.len(), count);
            carry_out(reports);
        }
        assert_eq!(
            (out_and_held(BOB), Balances::reserved_balance(ALICE), in_escrow()),
            ((0, 0), 0, 0)
        );
    });
}
