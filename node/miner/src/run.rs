//! Starting and stopping a miner.

use crate::tasks::{Parts, Tasks};
use crate::{blobs::Blobs, chain_state::ChainState, config::Service, follow::RECONNECT_PAUSE};
use crate::{identity::Keys, records::Records, serve::Server};
use anyhow::{Context, bail, ensure};
use pir_dsn_chain::{Chain, Error, Key};
use pir_dsn_wire::Endpoint;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::{io::Write, path::Path, sync::Arc};
use tokio::signal::unix::{SignalKind, signal};

const DEFAULT_LISTEN: &str = "/ip4/127.0.0.1/tcp/30433";

pub async fn run(key: Key, rpc: &str, service: Service, as_json: bool) -> anyhow::Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut told_to_stop = async || {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    };
    let mut tasks = Tasks::new();
    let server = tokio::select! {
        started = start(key, rpc, service, as_json, &mut tasks) => started?,
        () = told_to_stop() => return Ok(()),
    };
    tokio::select! {
        Some(ended) = tasks.join_next() => {
            ended??;
            bail!("the network endpoint has closed");
        }
        () = told_to_stop() => tracing::info!("stopping"),
    }
    tokio::select! {
        () = server.finish() => {}
        () = told_to_stop() => {}
    }
    tasks.shutdown().await;
    Ok(())
}

async fn start(
    key: Key,
    rpc: &str,
    service: Service,
    as_json: bool,
    tasks: &mut Tasks,
) -> anyhow::Result<Arc<Server>> {
    let dir = &service.dir.context("give the miner's folder with --dir")?;
    let listen = service.listen.map_or_else(|| DEFAULT_LISTEN.parse(), Ok)?;
    ensure!(
        service.announce.is_some()
            || !["/ip4/0.0.0.0/", "/ip6/::/"].iter().any(|any| listen.to_string().starts_with(any)),
        "{listen} is no address that a client can dial; add --announce"
    );
    allow_more_open_files();
    let keys = Arc::new(Keys::new(key));
    // At a first start the likely cause is a wrong address, and at a later one a reboot.
    let connect = || async { Ok(Chain::rpc(rpc).await?) };
    let chain = if Records::exist(dir) { retry(connect).await } else { connect().await }?;
    let records = Records::open(dir, chain.id(), keys.account.account())?;
    let blobs = Blobs::open(dir).with_context(|| format!("cannot open the files in {dir:?}"))?;
    let (endpoint, listener) = Endpoint::listen(&keys.peer, listen).await?;
    let address = service.announce.unwrap_or_else(|| listener.address().clone()).to_string();
    let block = retry(|| async { Ok(chain.finalized().await?) }).await?;
    retry(|| report_empty_folder(&keys, &blobs, &chain, dir)).await?;
    let parts = Parts {
        keys: keys.clone(),
        chain: Arc::new(ChainState::new(block)),
        records: Arc::new(records),
        blobs: Arc::new(blobs),
        endpoint: Arc::new(endpoint),
        counters: Arc::default(),
        inbox: Arc::default(),
    };

    let mut metrics = None;
    if let Some(address) = service.metrics {
        let bound = tokio::net::TcpListener::bind(address).await;
        let listener = bound.with_context(|| format!("cannot serve metrics on {address}"))?;
        metrics = Some(listener.local_addr()?);
        parts.start_monitor(tasks, listener);
    }
    let server = parts.start_server(tasks, listener, service.max_scan.map(|size| size.0));
    parts.start_upkeep(tasks, rpc)?;
    // This waits for finality, and a proof that is due must not wait with it.
    let announced = retry(|| keys.announce(&chain, &address, service.terms)).await;
    announced.context("cannot announce the miner")?;

    // The one line on standard output, for whoever started the miner and waits for it.
    let account = keys.account.account().to_string();
    let line = if as_json {
        serde_json::json!({ "account": account, "address": address, "metrics": metrics })
            .to_string()
    } else {
        format!("miner {account} is listening at {address}")
    };
    writeln!(std::io::stdout(), "{line}")?;
    Ok(server)
}

/// Repeats `step` for as long as it fails by the node's fault.
async fn retry<T, Step: Future<Output = anyhow::Result<T>>>(
    step: impl Fn() -> Step,
) -> anyhow::Result<T> {
    loop {
        let done = step().await;
        match done.as_ref().err().and_then(|error| error.downcast_ref()) {
            Some(error @ (Error::Unreachable(_) | Error::Node(_) | Error::Stalled(_))) => {
                tracing::warn!("waiting for the node: {error}");
            }
            _ => return done,
        }
        tokio::time::sleep(RECONNECT_PAUSE).await;
    }
}

/// The likely cause is a disk that is not mounted, or a mistyped `--dir`.
async fn report_empty_folder(
    keys: &Keys,
    blobs: &Blobs,
    chain: &Chain,
    dir: &Path,
) -> anyhow::Result<()> {
    let block = chain.finalized().await?;
    let miner = block.miner(keys.account.account()).await?;
    let Some(id) = miner.and_then(|miner| miner.store).filter(|_| blobs.is_empty()) else {
        return Ok(());
    };
    let (store, summary) = tokio::try_join!(block.store(id), block.summary(id))?;
    let outlook = match store.map(|store| store.members.len()) {
        Some(2..) => "Otherwise it copies them from the other members",
        _ => "It has no one to copy them from, and will be slashed for every proof that it misses",
    };
    if let files @ 1.. = summary.accumulator.files() {
        tracing::error!(
            "THE DATA FOLDER {dir:?} IS EMPTY, but the chain says that this miner holds {files} \
             files of store {id}. If --dir is wrong or its disk is not mounted, stop the miner and \
             put that right. {outlook}."
        );
    }
    Ok(())
}

/// Connections must not use up the descriptors that a proof needs. The usual soft limit is 1,024.
fn allow_more_open_files() {
    let limit = getrlimit(Resource::Nofile);
    if let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit }) {
        tracing::warn!(%error, "cannot raise the limit on open files");
    }
}
