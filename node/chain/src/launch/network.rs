//! `new-network`: from the operators' public keys to a chain spec.

use super::plan::{Plan, Validator, check_address, parse_key};
use crate::chain_spec;
use anyhow::{Context, anyhow, ensure};
use pir_dsn_runtime::genesis::{
    self, DEFAULT_DELAY, FOUNDER_BOND, LOCAL_PERIOD, MAX_COUNCILLORS, MAX_FOUNDERS, Network,
};
use pir_dsn_runtime::{AccountId, Balance, SessionKeys, UNIT};
use sc_network::PeerId;
use sc_network::config::ed25519::{Keypair, SecretKey};
use sc_service::ChainType;
use sp_core::{ed25519, sr25519};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::PathBuf;

/// For each validator and councillor that the file gives no balance.
const DEFAULT_FUNDS: Balance = 10_000 * UNIT;

/// The genesis bonds no more than half of a founder's funds.
const LEAST_FOUNDER_FUNDS: Balance = 2 * FOUNDER_BOND + UNIT;

/// The manual and the compose file give their nodes the keys 1, 2, 3 and so on.
const EXAMPLE_NODE_KEYS: u8 = 16;

#[derive(Debug, clap::Args)]
pub struct NewNetwork {
    /// A TOML file with the network's name, and what `new-validator` printed for each validator.
    file: PathBuf,
}

impl NewNetwork {
    /// Returns the raw chain spec.
    pub fn run(&self) -> anyhow::Result<String> {
        let spec = Plan::read(&self.file).and_then(spec);
        spec.with_context(|| format!("cannot use {:?}", self.file))
    }
}

fn spec(plan: Plan) -> anyhow::Result<String> {
    check_validators(&plan.validators)?;
    let accounts = || plan.validators.iter().map(|it| it.account.0.clone());
    let council: Vec<_> = match &plan.council {
        Some(members) => members.iter().map(|it| it.0.clone()).collect(),
        None => accounts().collect(),
    };
    ensure!(
        (1..=MAX_COUNCILLORS).contains(&council.len()),
        "name 1 to {MAX_COUNCILLORS} accounts in `council`"
    );
    ensure_distinct(&council, "in `council`")?;
    let balances = balances(&plan, &council)?;
    let session_keys = plan.validators.iter().flat_map(|it| [&it.babe.0, &it.grandpa.0]);
    refuse_development_keys(balances.keys().chain(session_keys))?;

    let network = Network {
        founders: accounts().zip(plan.validators.iter().map(keys)).collect(),
        council,
        sudo: None,
        balances: balances.into_iter().collect(),
        period: LOCAL_PERIOD,
        delay: plan.delay_blocks.map_or(DEFAULT_DELAY, |blocks| blocks.get()),
    };
    let name = plan.name.trim();
    let boot_nodes = plan.validators.into_iter().map(|it| it.address).collect();
    chain_spec::build(name, &id(name)?, ChainType::Live, network.into_patch(), boot_nodes)
        .and_then(|spec| spec.as_json(true))
        .map_err(|error| anyhow!(error))
}

fn keys(validator: &Validator) -> SessionKeys {
    SessionKeys {
        babe: sr25519::Public::from_raw(validator.babe.0.clone().into()).into(),
        grandpa: ed25519::Public::from_raw(validator.grandpa.0.clone().into()).into(),
    }
}

/// Names the folder of the chain's database.
fn id(name: &str) -> anyhow::Result<String> {
    let words = name.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    let id = Vec::from_iter(words).join("_").to_lowercase();
    ensure!((1..=100).contains(&id.len()), "`name` needs a letter or a digit, and must be short");
    Ok(id)
}

fn check_validators(validators: &[Validator]) -> anyhow::Result<()> {
    ensure!(
        (1..=MAX_FOUNDERS).contains(&validators.len()),
        "add 1 to {MAX_FOUNDERS} `[[validator]]` entries, as `new-validator` prints them"
    );
    ensure_distinct(validators.iter().map(|it| &it.account.0), "as a validator's account")?;
    let session_keys = validators.iter().flat_map(|it| [&it.babe.0, &it.grandpa.0]);
    ensure_distinct(session_keys, "as a session key")?;
    ensure_distinct(validators.iter().map(|it| it.address.peer_id.to_string()), "as a peer id")?;
    let addresses = validators.iter().map(|it| it.address.multiaddr.to_string());
    ensure_distinct(addresses, "as an address")?;
    for Validator { address, .. } in validators {
        check_address(&address.multiaddr)?;
        ensure!(
            !(1..=EXAMPLE_NODE_KEYS).any(|it| example_peer(it) == Some(address.peer_id)),
            "{address} has a development key, whose secret is public"
        );
    }
    if validators.len() < 4 {
        eprintln!("warning: with fewer than four validators, one that is down stops finality");
    }
    Ok(())
}

fn balances(plan: &Plan, council: &[AccountId]) -> anyhow::Result<BTreeMap<AccountId, Balance>> {
    let mut balances = BTreeMap::new();
    for (text, pir) in &plan.balances {
        let account = parse_key(text).context("an account in `balances` is malformed")?;
        let is_new = balances.insert(account.clone(), Balance::from(pir.get()) * UNIT).is_none();
        ensure!(is_new, "{account} stands twice in `balances`");
    }
    for Validator { account, .. } in &plan.validators {
        let funds = *balances.entry(account.0.clone()).or_insert(DEFAULT_FUNDS);
        let least = LEAST_FOUNDER_FUNDS / UNIT;
        ensure!(funds >= LEAST_FOUNDER_FUNDS, "the validator {} needs {least} PIR", account.0);
    }
    for member in council {
        balances.entry(member.clone()).or_insert(DEFAULT_FUNDS);
    }
    Ok(balances)
}

fn refuse_development_keys<'a>(keys: impl Iterator<Item = &'a AccountId>) -> anyhow::Result<()> {
    let public = genesis::development_keys();
    for key in keys {
        ensure!(!public.contains(key), "{key} is a development key, whose secret is public");
    }
    Ok(())
}

fn example_peer(number: u8) -> Option<PeerId> {
    let mut secret = [0; 32];
    secret[31] = number;
    Some(Keypair::from(SecretKey::try_from_bytes(secret).ok()?).public().to_peer_id())
}

fn ensure_distinct<Item: Ord + Display + Clone>(
    items: impl IntoIterator<Item = Item>,
    place: &str,
) -> anyhow::Result<()> {
    let mut seen = BTreeSet::new();
    for item in items {
        ensure!(seen.insert(item.clone()), "{item} stands twice {place}");
    }
    Ok(())
}
