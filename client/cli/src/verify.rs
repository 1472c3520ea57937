//! `verify`.

use crate::{context::Context, exit::Stop};
use bytesize::ByteSize;
use pir_dsn_chain::Chain;
use pir_dsn_chain::history::{self, Replayed, Verified};
use pir_dsn_sdk::{Error, StoreId};
use serde_json::json;

#[derive(clap::Args)]
pub struct VerifyArgs {
    /// The store to check
    #[arg(long, value_name = "ID")]
    store: StoreId,

    /// Also replay every proof, from the archive node at --rpc or the node of `dev`
    #[arg(long)]
    history: bool,
}

pub async fn verify(context: &Context, args: VerifyArgs) -> anyhow::Result<()> {
    let VerifyArgs { store, history } = args;
    let archive = history.then(|| archive_url(context)).transpose()?;
    let spec = context.home.chain_spec(context.chain.as_deref());
    let (chain, trusted_node) = match (context.rpc.as_deref(), spec) {
        // An archive is believed only when there is nothing to check it against.
        (Some(url), Err(Error::NoChain(_))) => (Chain::rpc(url).await?, Some(url)),
        (Some(url), _) if !history => (Chain::rpc(url).await?, Some(url)),
        (_, spec) => (Chain::light(&spec?).await?, None),
    };
    let archive = match archive {
        Some(url) => Some(Chain::rpc(&url).await?),
        None => None,
    };
    let block = chain.finalized().await?;
    let Verified { summary, replayed, .. } =
        history::verify(&block, store, archive.as_ref()).await?;

    let (number, version, accumulator) = (block.number(), summary.version, summary.accumulator);
    let (files, bytes) = (accumulator.files(), accumulator.bytes());
    let head = hex::encode(accumulator.head());
    let mut json = json!({
        "store": store.0,
        "block": number,
        "version": version.0,
        "files": files,
        "bytes": bytes,
        "proof_head": head,
        "trusted_node": trusted_node,
    });
    let mut text = format!(
        "The catalogue of store {store} matches its accumulator at version {version}, in block \
         {number} (files: {files}, {}).\n",
        ByteSize(bytes)
    );
    if let Some(Replayed { uploads, deletions, .. }) = replayed {
        (json["uploads"], json["deletions"]) = (uploads.into(), deletions.into());
        text += &format!(
            "Every proof holds (uploads: {uploads}, deletions: {deletions}). They lead to the same \
             roots, and to the proof head {head}.\n"
        );
    }
    text += &match trusted_node {
        Some(url) => format!("Trusted: {url}, for all chain state."),
        None => "Trusted: the chain spec and the validators' signatures, but no node.".into(),
    };
    Ok(context.output.result(json, text)?)
}

fn archive_url(context: &Context) -> Result<String, Stop> {
    let url = context.rpc.clone().or_else(|| context.dev_rpc().filter(|_| context.chain.is_none()));
    url.map(|url| url.trim().into())
        .ok_or_else(|| Stop::Usage("--history needs an archive node; give one with --rpc".into()))
}
