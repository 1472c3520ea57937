//! The chain spec of a local network.

use super::children::{output, program};
use super::validators::NODE;
use crate::exit::Stop;
use anyhow::Context;
use pir_dsn_chain::decode_text;
use pir_dsn_sdk::Home;
use serde_json::{Map, Value};
use std::ffi::OsStr;
use std::path::Path;

pub fn read_patch(path: &Path) -> anyhow::Result<Value> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {path:?}"))?;
    let patch: Map<_, _> = serde_json::from_str(&decode_text(&bytes))
        .map_err(|error| Stop::Usage(format!("{path:?} is not a JSON object: {error}")))?;
    Ok(patch.into())
}

/// The kept raw spec, since a rebuilt node would make another genesis; or else a new one.
pub async fn spec(home: &Home, validators: u8, patch: Option<Value>) -> anyhow::Result<Value> {
    let (kept, preset) = (home.dev_spec(), format!("dev:{validators}"));
    if kept.exists() {
        if patch.is_some() {
            eprintln!("warning: this home's network has its genesis, so --genesis has no effect");
        }
        return parse(&std::fs::read(&kept)?).with_context(|| format!("cannot read {kept:?}"));
    }
    let Some(patch) = patch else { return export(&preset, &["--raw"]).await };

    let mut plain = export(&preset, &[]).await?;
    merge(&mut plain["genesis"]["runtimeGenesis"]["patch"], patch);
    let path = home.dev_dir().join("plain.json");
    home.replace(&path, &serde_json::to_vec(&plain)?)?;
    let raw = export(&path, &["--raw"]).await.context("the runtime does not accept --genesis");
    std::fs::remove_file(path)?;
    raw
}

async fn export(chain: impl AsRef<OsStr>, flags: &[&str]) -> anyhow::Result<Value> {
    let mut command = program(NODE);
    parse(&output(command.arg("export-chain-spec").args(flags).arg("--chain").arg(chain)).await?)
}

fn parse(bytes: &[u8]) -> anyhow::Result<Value> {
    Ok(serde_json::from_slice::<Map<_, _>>(bytes)?.into())
}

/// Objects are merged key by key, and anything else is replaced.
fn merge(into: &mut Value, patch: Value) {
    match (into, patch) {
        (Value::Object(into), Value::Object(patch)) => {
            for (key, value) in patch {
                merge(into.entry(key).or_insert(Value::Null), value);
            }
        }
        (into, patch) => *into = patch,
    }
}
