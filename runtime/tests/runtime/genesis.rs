use crate::chain::start;
use crate::metadata;
use frame_support::storage::{storage_prefix, unhashed};
use frame_support::traits::STORAGE_VERSION_STORAGE_KEY_POSTFIX;
use pir_dsn_runtime::genesis::{DEV_PERIOD, MAX_VALIDATORS, with_validators};
use pir_dsn_runtime::{AccountId, Babe, Balances, Block, Grandpa, Runtime, Session, UNIT};
use serde_json::Value;
use sp_core::{Pair, sr25519};
use sp_genesis_builder::runtime_decl_for_genesis_builder::GenesisBuilder;

fn account(uri: &str) -> AccountId {
    sr25519::Pair::from_string(uri, None).unwrap().public().into()
}

#[test]
fn the_first_development_accounts_validate_for_their_stashes() {
    let all = ["Alice", "Bob", "Charlie", "Dave", "Eve", "Ferdie"];
    let all = all.map(|name| account(&format!("//{name}//stash")));
    for count in 1..=MAX_VALIDATORS {
        start(count).execute_with(|| {
            assert_eq!(Session::validators(), all[..count]);
            assert_eq!(Babe::authorities().len(), count);
            assert_eq!(Grandpa::grandpa_authorities().len(), count);
            let seats = pallet_validators::Seats::<Runtime>::get() as usize;
            assert!(3 * seats < count + seats && 3 * (seats + 1) > count + seats);
        });
    }
    assert_eq!(
        [0, MAX_VALIDATORS + 1].map(|count| with_validators(count, DEV_PERIOD)),
        [None, None]
    );
}

#[test]
fn development_accounts_and_sixteen_miners_are_funded() {
    start(1).execute_with(|| {
        for uri in ["//Alice", "//Ferdie", "//Bob//stash", "//Miner//1", "//Miner//16"] {
            assert_eq!(Balances::free_balance(account(uri)), 1_000_000 * UNIT, "{uri}");
        }
        assert_eq!(Balances::free_balance(account("//Miner//17")), 0);
    });
}

#[test]
fn every_pallet_starts_with_its_storage_version() {
    let metadata = metadata::decoded();
    let version = |pallet: &str| {
        unhashed::get::<u16>(&storage_prefix(
            pallet.as_bytes(),
            STORAGE_VERSION_STORAGE_KEY_POSTFIX,
        ))
    };
    start(1).execute_with(|| {
        for pallet in metadata.pallets() {
            assert!(version(pallet.name()).is_some(), "{}", pallet.name());
        }
        // A pallet that declares none gets 0.
        let ours: Vec<_> = metadata::our_pallets(&metadata).map(|it| version(it.name())).collect();
        assert_eq!(ours, [1, 2, 1, 1, 1, 2, 1, 1].map(Some));
    });
}

#[test]
fn the_presets_have_their_validators_and_periods() {
    let names = <Runtime as GenesisBuilder<Block>>::preset_names();
    assert_eq!(names, ["development", "local_testnet"]);
    for (name, (validators, period)) in names.into_iter().zip([(1, 20), (4, 3600)]) {
        let json = <Runtime as GenesisBuilder<Block>>::get_preset(&Some(name)).unwrap();
        assert_eq!(
            serde_json::from_slice::<Value>(&json).ok(),
            with_validators(validators, period)
        );
    }
}
