//! Claims to token keys, and proofs of them.

use crate::mock::*;
use frame_support::storage::StorageDoubleMap as _;
use frame_support::traits::fungible::Mutate;
use frame_support::traits::{GetStorageVersion, Hooks, StorageVersion};
use frame_support::{assert_noop, assert_ok};
use pallet_miners::{Miner, Registry, TokenKeyClaims};
use pir_dsn_types::Signature;
use pir_dsn_types::tokens::TokenKey;
use sp_runtime::DispatchResult;
use std::collections::BTreeSet;

const SQUATTER: u64 = STRANGER;
const HOLDER: u64 = 50;

fn claim(account: u64, key: TokenKey) -> DispatchResult {
    let possession = possession(account, CHAIN, account);
    Miners::register(by(account), peer(account), possession, address("/dns/a"), key, OFFER)
}

fn register_proved(account: u64, key: TokenKey, proof: Signature) -> DispatchResult {
    let possession = possession(account, CHAIN, account);
    let address = address("/dns/a");
    Miners::register_proved(by(account), peer(account), possession, address, key, proof, OFFER)
}

fn withdraw(miner: u64) {
    assert_ok!(Miners::unbond(by(miner)));
    System::set_block_number(System::block_number() + u64::from(UNBONDING));
    assert_ok!(Miners::withdraw(by(miner)));
}

/// None of these proves miner 1's key for `account`.
fn bad_proofs(account: u64) -> [Signature; 5] {
    [
        key_proof(2, CHAIN, account),
        key_proof(1, [8; 32], account),
        key_proof(1, CHAIN, account + 1),
        [0; 64],
        [0xff; 64],
    ]
}

#[test]
fn no_one_can_claim_another_miners_key() {
    run(|| {
        assert_noop!(claim(SQUATTER, token_key(1)), Error::TokenKeyTaken);
        withdraw(1);
        assert_ok!(claim(SQUATTER, token_key(1)));
    });
}

#[test]
fn a_miner_proves_its_key_once() {
    run(|| {
        let proof = key_proof(1, CHAIN, 1);
        assert_noop!(Miners::prove_token_key(by(STRANGER), proof), Error::NotRegistered);
        assert_ok!(Miners::prove_token_key(by(1), proof));
        assert_eq!(Miners::token_key_prover(token_key(1)), Some(1));
        assert_eq!(events(), [Event::TokenKeyProved { miner: 1, token_key: token_key(1) }]);
        assert_noop!(Miners::prove_token_key(by(1), proof), Error::TokenKeyAlreadyProved);
    });
}

#[test]
fn a_proof_counts_only_for_its_key_chain_and_account() {
    run(|| {
        for proof in bad_proofs(1) {
            assert_noop!(Miners::prove_token_key(by(1), proof), Error::BadTokenKeyProof);
        }
        for proof in bad_proofs(SQUATTER) {
            assert_noop!(register_proved(SQUATTER, token_key(1), proof), Error::BadTokenKeyProof);
        }
    });
}

#[test]
fn a_squatter_cannot_keep_the_holder_out_or_take_its_proof_away() {
    run(|| {
        let key = token_key(HOLDER);
        let proof = key_proof(HOLDER, CHAIN, HOLDER);
        Balances::set_balance(&HOLDER, FUNDS);
        assert_ok!(claim(SQUATTER, key));
        assert_ok!(register_proved(HOLDER, key, proof));
        assert_eq!((miner(HOLDER).token_key, funds(HOLDER).1), (key, BOND));
        assert_noop!(Miners::prove_token_key(by(SQUATTER), proof), Error::BadTokenKeyProof);

        withdraw(SQUATTER);
        assert_eq!(Miners::token_key_prover(key), Some(HOLDER));
        assert_noop!(claim(SQUATTER, key), Error::TokenKeyTaken);

        withdraw(HOLDER);
        assert_eq!(Miners::token_key_prover(key), None);
        assert!(!TokenKeyClaims::<Test>::contains_prefix(key));
    });
}

#[test]
fn a_proved_key_serves_one_miner_even_if_two_know_its_secret() {
    run(|| {
        assert_ok!(Miners::prove_token_key(by(1), key_proof(1, CHAIN, 1)));
        let proof = key_proof(1, CHAIN, STRANGER);
        assert_noop!(register_proved(STRANGER, token_key(1), proof), Error::TokenKeyTaken);
    });
}

#[test]
fn the_migration_indexes_256_miners_a_block_and_claims_wait_for_it() {
    run(|| {
        // As under version 1: no index, and the same key in many records.
        for account in 1000..1600 {
            let record = Miner { token_key: token_key(account % 100), ..miner(1) };
            pallet_miners::Miners::<Test>::insert(account, record);
        }
        assert!(TokenKeyClaims::<Test>::clear(u32::MAX, None).maybe_cursor.is_none());
        StorageVersion::new(1).put::<Miners>();
        let claims = || {
            BTreeSet::from_iter(TokenKeyClaims::<Test>::iter_keys().map(|(key, by)| (key.0, by)))
        };

        Miners::on_runtime_upgrade();
        for indexed in [256, 512] {
            Miners::on_initialize(2);
            assert_eq!(claims().len(), indexed);
            assert_noop!(claim(STRANGER, token_key(200)), Error::MigrationUnderWay);
        }
        Miners::on_initialize(2);
        let records = pallet_miners::Miners::<Test>::iter();
        assert_eq!(claims(), records.map(|(by, record)| (record.token_key.0, by)).collect());
        assert_eq!(Miners::on_chain_storage_version(), 2);

        // A later upgrade does not start it again.
        Miners::on_runtime_upgrade();
        assert_noop!(claim(STRANGER, token_key(70)), Error::TokenKeyTaken);
        assert_ok!(claim(STRANGER, token_key(200)));
    });
}
