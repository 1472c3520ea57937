//! Client and miner do not link the runtime. They are built from a copy of its metadata.

use codec::Decode;
use frame_support::traits::PalletInfoAccess;
use merkleized_metadata::{ExtraInfo, generate_metadata_digest};
use pir_dsn_runtime::{AcaVerify, DECIMALS, Runtime, SS58_PREFIX, SYMBOL, VERSION};
use std::{env, fs};
use subxt::ext::frame_metadata::RuntimeMetadataPrefixed;
use subxt::metadata::PalletMetadata;

const COPY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../client/chain/metadata.scale");

const HASH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/metadata-hash.txt");

fn encoded(version: u32) -> Vec<u8> {
    let metadata = sp_io::TestExternalities::default()
        .execute_with(|| Runtime::metadata_at_version(version))
        .expect("the runtime offers this version of its metadata");
    metadata.to_vec()
}

fn keep_up_to_date(path: &str, content: &[u8]) {
    if env::var_os("PIR_DSN_UPDATE_METADATA").is_some() {
        fs::write(path, content).unwrap();
    }
    assert!(
        fs::read(path).unwrap() == content,
        "{path} is out of date: run scripts/update-metadata"
    );
}

/// The runtime's metadata, as a client reads it.
pub fn decoded() -> subxt::Metadata {
    subxt::Metadata::decode_from(&encoded(16)).unwrap()
}

/// Those that this repository has written.
pub fn our_pallets(metadata: &subxt::Metadata) -> impl Iterator<Item = PalletMetadata<'_>> {
    metadata.pallets().filter(|pallet| usize::from(pallet.call_index()) >= AcaVerify::index())
}

#[test]
fn the_clients_metadata_is_up_to_date() {
    keep_up_to_date(COPY, &encoded(16));
}

/// Hardware wallets work it out in the same way, by RFC 78.
#[test]
fn the_metadata_hash_is_up_to_date() {
    let metadata = RuntimeMetadataPrefixed::decode(&mut &encoded(15)[..]).unwrap().1;
    let chain = ExtraInfo {
        spec_version: VERSION.spec_version,
        spec_name: VERSION.spec_name.into(),
        base58_prefix: SS58_PREFIX,
        decimals: DECIMALS as u8,
        token_symbol: SYMBOL.into(),
    };
    let hash = generate_metadata_digest(&metadata, chain).unwrap().hash();
    keep_up_to_date(HASH, format!("{}\n", sp_core::bytes::to_hex(&hash, false)).as_bytes());
}
