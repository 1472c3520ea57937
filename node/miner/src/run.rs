//! Starting and stopping a miner.

use crate::{
    agree, blobs::Blobs, copy, follow, identity::Keys, records::Records, serve, state::State,
};
use crate::{audit, offer::Terms, scrub, submit};
use anyhow::{Context, bail, ensure};
use pir_dsn_chain::{Chain, Key};
use pir_dsn_wire::{Endpoint, Multiaddr};
use std::{path::PathBuf, sync::Arc};
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinSet;

#[derive(clap::Args)]
pub struct Options {
    /// The folder for files and records
    #[arg(long)]
    dir: PathBuf,

    /// Where to accept clients and fellow members; port 0 picks a free one
    #[arg(long, value_name = "MULTIADDR", default_value = "/ip4/127.0.0.1/tcp/30433")]
    listen: Multiaddr,

    /// The address to publish on chain, if others cannot use the one listened on
    #[arg(long, value_name = "MULTIADDR")]
    announce: Option<Multiaddr>,

    #[command(flatten)]
    terms: Terms,
}

pub async fn run(key: Key, rpc: &str, options: Options) -> anyhow::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        failed = serve_for_ever(key, rpc, options) => return failed,
        _ = terminate.recv() => {}
        _ = tokio::signal::ctrl_c() => {}
    }
    tracing::info!("stopping");
    Ok(())
}

async fn serve_for_ever(key: Key, rpc: &str, options: Options) -> anyhow::Result<()> {
    let listen = options.listen.to_string();
    ensure!(
        options.announce.is_some()
            || !["/ip4/0.0.0.0/", "/ip6/::/"].iter().any(|a| listen.starts_with(a)),
        "{listen} is no address that a client can dial; add --announce"
    );
    let keys = Keys::new(key);
    let chain = Chain::rpc(rpc).await?;
    let dir = &options.dir;
    let records = Records::open(dir, chain.id(), keys.account.account())?;
    let blobs = Blobs::open(dir).with_context(|| format!("cannot open the files in {dir:?}"))?;
    let (endpoint, listener) = Endpoint::listen(&keys.peer, options.listen).await?;
    let address = options.announce.unwrap_or_else(|| listener.address().clone()).to_string();
    let state = Arc::new(State::new(keys, records, blobs, endpoint, chain.finalized().await?));

    let mut tasks = JoinSet::new();
    tasks.spawn(serve::run(state.clone(), listener));
    state
        .keys
        .announce(&chain, &address, options.terms)
        .await
        .context("cannot announce the miner")?;
    tasks.spawn(follow::run(state.clone(), rpc.into()));
    tasks.spawn(follow::best(state.clone()));
    tasks.spawn(audit::run(state.clone()));
    tasks.spawn(submit::run(state.clone()));
    tasks.spawn(scrub::run(state.clone()));
    tasks.spawn(copy::run(state.clone()));
    tasks.spawn(agree::run(state.clone()));

    // The one line on standard output, for whoever started the miner and waits for it.
    println!("miner {} is listening at {address}", state.keys.account.account());
    if let Some(ended) = tasks.join_next().await {
        ended??;
    }
    bail!("the network endpoint has closed")
}
