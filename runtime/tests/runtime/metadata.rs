//! Client and miner do not link the runtime. They are built from a copy of its metadata.

use frame_support::traits::PalletInfoAccess;
use pir_dsn_runtime::{AcaVerify, Runtime};
use std::{env, fs};
use subxt::metadata::PalletMetadata;

const COPY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../client/chain/metadata.scale");

fn encoded() -> Vec<u8> {
    let metadata = sp_io::TestExternalities::default()
        .execute_with(|| Runtime::metadata_at_version(16))
        .expect("the runtime offers metadata V16");
    metadata.to_vec()
}

/// The runtime's metadata, as a client reads it.
pub fn decoded() -> subxt::Metadata {
    subxt::Metadata::decode_from(&encoded()).unwrap()
}

/// Those that this repository has written.
pub fn our_pallets(metadata: &subxt::Metadata) -> impl Iterator<Item = PalletMetadata<'_>> {
    metadata.pallets().filter(|pallet| usize::from(pallet.call_index()) >= AcaVerify::index())
}

#[test]
fn the_clients_metadata_is_up_to_date() {
    let metadata = encoded();
    if env::var_os("PIR_DSN_UPDATE_METADATA").is_some() {
        fs::write(COPY, &metadata).unwrap();
    }
    assert!(
        fs::read(COPY).unwrap() == metadata,
        "client/chain/metadata.scale is out of date: run scripts/update-metadata"
    );
}
