//! Client and miner do not link the runtime. They are built from a copy of its metadata.

use pir_dsn_runtime::Runtime;
use std::{env, fs};

const COPY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../client/chain/metadata.scale");

#[test]
fn the_clients_metadata_is_up_to_date() {
    let metadata = sp_io::TestExternalities::default()
        .execute_with(|| Runtime::metadata_at_version(16))
        .expect("the runtime offers metadata V16");
    if env::var_os("PIR_DSN_UPDATE_METADATA").is_some() {
        fs::write(COPY, &*metadata).unwrap();
    }
    assert!(
        fs::read(COPY).unwrap() == *metadata,
        "client/chain/metadata.scale is out of date: run scripts/update-metadata"
    );
}
