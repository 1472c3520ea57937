//! The chains that `--chain` can name.

use pir_dsn_runtime::genesis::{self, DEV_PERIOD, LOCAL_PERIOD, LOCAL_VALIDATORS, MAX_VALIDATORS};
use pir_dsn_runtime::{DECIMALS, SS58_PREFIX, SYMBOL, WASM_BINARY};
use sc_network::config::MultiaddrWithPeerId;
use sc_service::{ChainType, GenericChainSpec, Properties};
use serde_json::Value;

/// Loads `dev`, `dev:N`, `local`, `local:N` or the chain spec file at `name`.
pub fn load(name: &str) -> Result<GenericChainSpec, String> {
    let count = |digits: &str| digits.parse().map_err(|_| bad_count());
    match (name, name.split_once(':')) {
        ("", _) => Err("name a chain: --chain dev, dev:N, local, local:N or a spec file".into()),
        ("dev", _) => dev(1),
        ("local", _) => local(LOCAL_VALIDATORS),
        (_, Some(("dev", digits))) => dev(count(digits)?),
        (_, Some(("local", digits))) => local(count(digits)?),
        (path, _) => GenericChainSpec::from_json_file(path.into()),
    }
}

// The id names the database's folder, and each count has a genesis of its own.
fn dev(validators: usize) -> Result<GenericChainSpec, String> {
    let id = if validators == 1 { "dev".into() } else { format!("dev_{validators}") };
    built_in("PIR-DSN Development", &id, ChainType::Development, validators, DEV_PERIOD)
}

fn local(validators: usize) -> Result<GenericChainSpec, String> {
    let id = format!("local_{validators}");
    built_in("PIR-DSN Local", &id, ChainType::Local, validators, LOCAL_PERIOD)
}

fn built_in(
    name: &str,
    id: &str,
    chain_type: ChainType,
    validators: usize,
    period: u32,
) -> Result<GenericChainSpec, String> {
    let patch = genesis::with_validators(validators, period).ok_or_else(bad_count)?;
    build(name, id, chain_type, patch, Vec::new())
}

/// The spec of a chain with this node's runtime, and `patch` as its genesis.
pub fn build(
    name: &str,
    id: &str,
    chain_type: ChainType,
    patch: Value,
    boot_nodes: Vec<MultiaddrWithPeerId>,
) -> Result<GenericChainSpec, String> {
    let code = WASM_BINARY.ok_or("this node was built without the runtime (SKIP_WASM_BUILD)")?;
    let properties = Properties::from_iter([
        ("tokenSymbol".into(), SYMBOL.into()),
        ("tokenDecimals".into(), DECIMALS.into()),
        ("ss58Format".into(), SS58_PREFIX.into()),
    ]);
    Ok(GenericChainSpec::builder(code, None)
        .with_name(name)
        .with_id(id)
        .with_chain_type(chain_type)
        .with_boot_nodes(boot_nodes)
        .with_protocol_id("pir-dsn")
        .with_properties(properties)
        .with_genesis_config_patch(patch)
        .build())
}

fn bad_count() -> String {
    format!("dev:N and local:N take a number of validators from 1 to {MAX_VALIDATORS}")
}
