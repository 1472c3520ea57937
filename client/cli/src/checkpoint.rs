//! `checkpoint`.

use crate::{context::Context, exit::Stop};
use anyhow::Context as _;
use pir_dsn_chain::{Chain, Checkpoint};
use serde_json::json;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct CheckpointArgs {
    /// The new chain spec, which must not exist yet
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub async fn write(context: &Context, args: CheckpointArgs) -> anyhow::Result<()> {
    let path = args.output;
    if path.symlink_metadata().is_ok() {
        return Err(Stop::Usage(format!("{path:?} exists; name a new file with -o")).into());
    }
    let old = context.home.chain_spec(context.chain.as_deref())?;
    let chain = match &context.rpc {
        Some(url) => Chain::rpc(url).await?,
        None => Chain::light(&old).await?,
    };
    let Checkpoint { spec, block, hash, changes, .. } = chain.checkpoint(&old).await?;
    create(&path, spec.as_bytes()).with_context(|| format!("cannot write {path:?}"))?;

    eprintln!(
        "note: this spec is for publishing to all of the network's users; nodes see which \
         checkpoint a client starts from, so one that only you use links your visits"
    );
    let hash = format!("0x{}", hex::encode(hash));
    let trusted = match &context.rpc {
        Some(url) => format!("{url}, for the checkpoint"),
        None => "the old chain spec and the validators' signatures, but no node".into(),
    };
    let text = format!(
        "Wrote {path:?}, which starts at block {block} ({hash}; changes of validators: \
         {changes}).\nTrusted: {trusted}."
    );
    let json =
        json!({ "block": block, "hash": hash, "changes": changes, "trusted_node": context.rpc });
    Ok(context.output.result(json, text)?)
}

/// Leaves no half of a file behind.
fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    file.write_all(bytes).and_then(|()| file.sync_all()).inspect_err(|_| {
        let _first_error_matters = fs::remove_file(path);
    })
}
