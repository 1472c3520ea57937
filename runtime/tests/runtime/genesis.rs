use crate::chain::start;
use pir_dsn_runtime::genesis::{MAX_VALIDATORS, with_validators};
use pir_dsn_runtime::{AccountId, Babe, Balances, Block, Grandpa, Runtime, Session, UNIT};
use serde_json::Value;
use sp_core::{Pair, sr25519};
use sp_genesis_builder::runtime_decl_for_genesis_builder::GenesisBuilder;

fn account(uri: &str) -> AccountId {
    sr25519::Pair::from_string(uri, None).unwrap().public().into()
}

#[test]
fn the_first_development_accounts_validate() {
    let all = ["//Alice", "//Bob", "//Charlie", "//Dave", "//Eve", "//Ferdie"].map(account);
    for count in 1..=MAX_VALIDATORS {
        start(count).execute_with(|| {
            assert_eq!(Session::validators(), all[..count]);
            assert_eq!(Babe::authorities().len(), count);
            assert_eq!(Grandpa::grandpa_authorities().len(), count);
        });
    }
    assert_eq!((with_validators(0), with_validators(MAX_VALIDATORS + 1)), (None, None));
}

#[test]
fn development_accounts_and_fourteen_miners_are_funded() {
    start(1).execute_with(|| {
        for uri in ["//Alice", "//Ferdie", "//Bob//stash", "//Miner//1", "//Miner//14"] {
            assert_eq!(Balances::free_balance(account(uri)), 1_000_000 * UNIT, "{uri}");
        }
        assert_eq!(Balances::free_balance(account("//Miner//15")), 0);
    });
}

#[test]
fn the_presets_have_one_validator_and_four() {
    let names = <Runtime as GenesisBuilder<Block>>::preset_names();
    assert_eq!(names, ["development", "local_testnet"]);
    for (name, validators) in names.into_iter().zip([1, 4]) {
        let json = <Runtime as GenesisBuilder<Block>>::get_preset(&Some(name)).unwrap();
        assert_eq!(serde_json::from_slice::<Value>(&json).ok(), with_validators(validators));
    }
}
