use crate::chain::{start, transact};
use crate::store::{self, MINER, OWNER, STORE};
use pir_dsn_aca::Prover;
use pir_dsn_runtime::{Balance, Balances, Runtime, RuntimeCall};
use pir_dsn_types::{Answer, Entry, Fid, Outcome, RequestId};
use sp_keyring::Sr25519Keyring;
use sp_runtime::DispatchResult;

/// What the call returned, and what it cost its signer.
fn pay(signer: Sr25519Keyring, call: RuntimeCall) -> (DispatchResult, Balance) {
    let before = Balances::free_balance(signer.to_account_id());
    let result = transact(signer, call).unwrap();
    (result, before - Balances::free_balance(signer.to_account_id()))
}

#[test]
fn everything_costs_a_fee_but_a_batch_that_is_applied() {
    start(1).execute_with(|| {
        assert!(matches!(pay(MINER, store::open()), (Ok(()), 1..)));

        let entry = Entry { fid: Fid([1; 32]), size: 5 };
        assert!(matches!(pay(OWNER, store::upload(entry)), (Ok(()), 1..)));

        let proof = Prover::default().draft(&Default::default()).insert(&entry).unwrap();
        let outcome = Outcome::Accepted(Some(proof));
        let submit = store::submit(vec![Answer { request: RequestId(1), outcome }]);
        assert_eq!(pay(MINER, submit.clone()), (Ok(()), 0));
        assert_eq!(*pallet_aca_verify::Pages::<Runtime>::get(STORE, 0), [Some(entry)]);

        let (replayed, fee) = pay(MINER, submit);
        assert_eq!(replayed, Err(pallet_market::Error::<Runtime>::WrongVersion.into()));
        assert!(fee > 0);
    });
}
