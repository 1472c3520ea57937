//! The chains that `--chain` can name.

use pir_dsn_runtime::genesis::{self, LOCAL_VALIDATORS, MAX_VALIDATORS};
use pir_dsn_runtime::{DECIMALS, SS58_PREFIX, WASM_BINARY};
use sc_service::{ChainType, GenericChainSpec, Properties};

/// Loads `dev`, `local`, `local:N` or the chain spec file at `name`.
pub fn load(name: &str) -> Result<GenericChainSpec, String> {
    if let Some(count) = name.strip_prefix("local:") {
        return local(count.parse().map_err(|_| bad_count())?);
    }
    match name {
        "" => Err("name a chain: --chain dev, local, local:N or a chain spec file".into()),
        "dev" => built_in("PIR-DSN Development", "dev", ChainType::Development, 1),
        "local" => local(LOCAL_VALIDATORS),
        path => GenericChainSpec::from_json_file(path.into()),
    }
}

fn local(validators: usize) -> Result<GenericChainSpec, String> {
    // The id names the database's folder, and each count has a genesis of its own.
    built_in("PIR-DSN Local", &format!("local_{validators}"), ChainType::Local, validators)
}

fn built_in(
    name: &str,
    id: &str,
    chain_type: ChainType,
    validators: usize,
) -> Result<GenericChainSpec, String> {
    let code = WASM_BINARY.ok_or("this node was built without the runtime (SKIP_WASM_BUILD)")?;
    let properties = Properties::from_iter([
        ("tokenSymbol".into(), "PIR".into()),
        ("tokenDecimals".into(), DECIMALS.into()),
        ("ss58Format".into(), SS58_PREFIX.into()),
    ]);
    Ok(GenericChainSpec::builder(code, None)
        .with_name(name)
        .with_id(id)
        .with_chain_type(chain_type)
        .with_protocol_id("pir-dsn")
        .with_properties(properties)
        .with_genesis_config_patch(genesis::with_validators(validators).ok_or_else(bad_count)?)
        .build())
}

fn bad_count() -> String {
    format!("local:N takes a number of validators from 1 to {MAX_VALIDATORS}")
}
