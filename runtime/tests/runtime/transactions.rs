use crate::chain::{run, transact};
use pir_dsn_aca::{Prover, Sha256};
use pir_dsn_runtime::{Balance, Balances, Runtime, RuntimeCall, System};
use pir_dsn_types::{
    Answer, Ballot, Batch, Certificate, Entry, Epoch, Fid, Outcome, PeerKey, RequestId, StoreId,
    Version, possession_message,
};
use sp_keyring::Ed25519Keyring;
use sp_keyring::Sr25519Keyring::{self, Alice as Owner, Bob as Miner};
use sp_runtime::{DispatchResult, bounded_vec};

const STORE: StoreId = StoreId(1);
const PEER: Ed25519Keyring = Ed25519Keyring::One;

/// What the call returned, and what it cost its signer.
fn pay(signer: Sr25519Keyring, call: impl Into<RuntimeCall>) -> (DispatchResult, Balance) {
    let before = Balances::free_balance(signer.to_account_id());
    let result = transact(signer, call).unwrap();
    (result, before - Balances::free_balance(signer.to_account_id()))
}

#[test]
fn everything_costs_a_fee_but_a_batch_that_is_applied() {
    run(1, || {
        let chain = System::block_hash(0).0;
        let register = pallet_miners::Call::register {
            peer: PeerKey(PEER.to_raw_public()),
            possession: PEER.sign(&possession_message(&chain, &Miner.to_account_id())).0,
            address: b"/dns/miner.test/tcp/1".to_vec().try_into().unwrap(),
        };
        let members = bounded_vec![Miner.to_account_id()];
        let form = pallet_miners::Call::form_store { members, max_file_size: 64 << 30 };
        let calls = vec![register.into(), form.into()];
        assert!(matches!(pay(Miner, pallet_utility::Call::batch_all { calls }), (Ok(()), 1..)));

        let entry @ Entry { fid, size } = Entry { fid: Fid([1; 32]), size: 5 };
        let upload = pallet_market::Call::request_upload { store: STORE, fid, size, term: 100 };
        assert!(matches!(pay(Owner, upload), (Ok(()), 1..)));

        let proof = Prover::default().draft(&Default::default()).insert(&entry).unwrap();
        let answers =
            vec![Answer { request: RequestId(1), outcome: Outcome::Accepted(Some(proof)) }];
        let batch = Batch { store: STORE, epoch: Epoch(0), version: Version(1), answers };
        let vote = PEER.sign(&Ballot::commit::<Sha256>(chain, &batch, 0).message()).0;
        let certificate = Certificate { round: 0, votes: vec![(0, vote)] };
        let submit = pallet_market::Call::submit_batch { batch, certificate };
        assert_eq!(pay(Miner, submit.clone()), (Ok(()), 0));
        assert_eq!(*pallet_aca_verify::Pages::<Runtime>::get(STORE, 0), [Some(entry)]);

        let (replayed, fee) = pay(Miner, submit);
        assert_eq!(replayed, Err(pallet_market::Error::<Runtime>::WrongVersion.into()));
        assert!(fee > 0);
    });
}
