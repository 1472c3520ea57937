//! Two real nodes, one of them a miner's. The miner registers from a hardware wallet.

mod node;

use codec::{Decode, Encode};
use node::{Node, PROGRAM, from_hex, to_hex, until};
use pir_dsn_runtime::{AccountId, Balance, Runtime, UNIT};
use pir_dsn_types::possession::Challenge;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{Offer, PeerKey, StoreId, possession_message};
use serde_json::{Value, json};
use sp_keyring::Ed25519Keyring::One as PEER;
use sp_keyring::Sr25519Keyring::Bob as MINER;
use sp_runtime::bounded_vec;
use std::process::Command;

const STORE: StoreId = StoreId(1);

#[test]
fn a_miner_is_challenged_proves_and_then_makes_and_finalizes_blocks() {
    let folder = tempfile::tempdir().unwrap();
    let exported = Command::new(PROGRAM).args(["export-chain-spec", "--chain", "local:1"]).output();
    let mut spec: Value = serde_json::from_slice(&exported.unwrap().stdout).unwrap();
    spec["genesis"]["runtimeGenesis"]["patch"]["validators"] =
        json!({ "seats": 1, "sessionLength": 10 });
    let path = folder.path().join("spec.json");
    std::fs::write(&path, spec.to_string()).unwrap();
    let founder = Node::start(&path, 1, &["--alice"]);
    let own = Node::start(&path, 2, &["--validator", "--bootnodes", &founder.address()]);

    let account = MINER.to_account_id();
    let register = pallet_miners::Call::register {
        peer: PeerKey(PEER.to_raw_public()),
        possession: PEER.sign(&possession_message(&own.genesis().0, &account)).0,
        address: b"/dns/miner.test/tcp/1".to_vec().try_into().unwrap(),
        token_key: TokenKey([0; 32]),
        offer: Offer { capacity: 1, storage_price: 0, token_price: 0 },
    };
    let members = bounded_vec![account.clone()];
    let hash = json!(include_str!("../../../../runtime/metadata-hash.txt").trim());
    let hash: [u8; 32] = from_hex(&hash).unwrap().try_into().unwrap();
    let misled = founder.try_send(MINER, 0, register.clone().into(), Some([1; 32])).unwrap_err();
    assert_eq!(misled["data"], "Transaction has a bad signature");
    founder.try_send(MINER, 0, register.into(), Some(hash)).unwrap();
    founder.send(MINER, 1, pallet_miners::Call::form_store { members, max_file_size: 1 });

    let key = pallet_audit::Challenges::<Runtime>::hashed_key_for(STORE);
    let Challenge { seed, .. } = until("the worker's report", || own.read(&key));
    founder.send(MINER, 2, pallet_audit::Call::prove { store: STORE, seed, samples: Vec::new() });

    let made = own.rpc("author_rotateKeysWithOwner", json!([to_hex(&account.encode())]));
    let keys = Decode::decode(&mut &from_hex(&made["keys"]).unwrap()[..]).unwrap();
    let proof = from_hex(&made["proof"]).unwrap();
    founder.send(MINER, 3, pallet_session::Call::set_keys { keys, proof });
    founder.send(MINER, 4, pallet_validators::Call::volunteer {});

    let key = pallet_session::Validators::<Runtime>::hashed_key();
    until("the election", || own.read(&key).filter(|it: &Vec<AccountId>| it.contains(&account)));

    // With two validators, no later block is finalized without the miner's vote.
    let key = frame_system::Account::<Runtime>::hashed_key_for(&account);
    let free = || own.read::<([u32; 4], Balance)>(&key).unwrap().1;
    let before = free();
    until("three rewards", || (free() >= before + 3 * UNIT / 100).then_some(()));
}
