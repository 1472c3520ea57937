//! The calls of a store with one miner.

use pir_dsn_aca::Sha256;
use pir_dsn_runtime::{Runtime, RuntimeCall, System, UNIT};
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{
    Answer, Ballot, Batch, Certificate, Entry, Epoch, Offer, PeerKey, StoreId, possession_message,
};
use sp_keyring::{Ed25519Keyring, Sr25519Keyring};
use sp_runtime::bounded_vec;

pub const STORE: StoreId = StoreId(1);
pub const OWNER: Sr25519Keyring = Sr25519Keyring::Alice;
pub const MINER: Sr25519Keyring = Sr25519Keyring::Bob;
const PEER: Ed25519Keyring = Ed25519Keyring::One;

/// Registers the miner and forms the store.
pub fn open() -> RuntimeCall {
    let register = pallet_miners::Call::register {
        peer: PeerKey(PEER.to_raw_public()),
        possession: PEER.sign(&possession_message(&chain(), &MINER.to_account_id())).0,
        address: b"/dns/miner.test/tcp/1".to_vec().try_into().unwrap(),
        token_key: TokenKey([0; 32]),
        offer: Offer { capacity: 1 << 40, storage_price: UNIT / 1000, token_price: 0 },
    };
    let members = bounded_vec![MINER.to_account_id()];
    let form = pallet_miners::Call::form_store { members, max_file_size: 64 << 30 };
    pallet_utility::Call::batch_all { calls: vec![register.into(), form.into()] }.into()
}

pub fn upload(Entry { fid, size }: Entry) -> RuntimeCall {
    let (term, max_price, label) = (100, UNIT, Default::default());
    pallet_market::Call::request_upload { store: STORE, fid, size, term, max_price, label }.into()
}

/// Submits `answers` as the store's next batch.
pub fn submit(answers: Vec<Answer>) -> RuntimeCall {
    let version = pallet_aca_verify::Summaries::<Runtime>::get(STORE).version.next();
    let batch = Batch { store: STORE, epoch: Epoch(0), version, answers };
    let vote = PEER.sign(&Ballot::commit::<Sha256>(chain(), &batch, 0).message()).0;
    let certificate = Certificate { round: 0, votes: vec![(0, vote)] };
    pallet_market::Call::submit_batch { batch, certificate }.into()
}

fn chain() -> [u8; 32] {
    System::block_hash(0).0
}
