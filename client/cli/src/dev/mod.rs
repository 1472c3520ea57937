//! `dev`: a local network of real processes.
//!
//! ```text
//! dev/network.json   its shape, and the version of this folder
//! dev/chain.json     its raw chain spec, with this run's boot nodes
//! dev/rpc            the URL of its first validator
//! dev/validator-N/   dev/miner-N/   dev/*.log
//! ```

mod children;
mod genesis;
mod miners;
mod ports;
mod shape;
mod shelves;
mod validators;

use crate::context::Context;
use crate::exit::{self, Stop};
use anyhow::{Context as _, bail};
use bytesize::ByteSize;
use children::Children;
use pir_dsn_chain::Amount;
use serde_json::json;
use shape::Shape;
use shelves::ShelfFlags;
use std::fs::{self, File, TryLockError};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Options {
    /// How many validators to run, up to 6 [default: 1, or as before]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=6))]
    validators: Option<u8>,

    /// How many miners store 2 has: 4, 7, 10, 13, or 0 for no such store [default: 4, or as before]
    #[arg(long, value_name = "N", value_parser = shape::parse_subnet)]
    subnet: Option<u8>,

    /// The largest file that the stores of a new network take [default: the chain's limit, or 1 GiB
    /// without shelves]
    #[arg(long, value_name = "SIZE")]
    max_file_size: Option<ByteSize>,

    #[command(flatten)]
    shelves: ShelfFlags,

    /// How much each miner offers to hold [default: 100 GiB, or as before]
    #[arg(long, value_name = "SIZE")]
    capacity: Option<ByteSize>,

    /// What each miner asks for a retrieval token, as 0.001 or in the smallest unit [default: 0,
    /// or as before]
    #[arg(long, value_name = "AMOUNT")]
    retrieval_price: Option<Amount>,

    /// JSON to merge into the genesis of a new network, such as {"audit": {"period": 3600}}
    #[arg(long, value_name = "FILE")]
    genesis: Option<PathBuf>,
}

pub async fn run(context: &Context, options: Options) -> anyhow::Result<()> {
    let dir = context.home.dev_dir();
    fs::create_dir_all(&dir).with_context(|| format!("cannot create {dir:?}"))?;
    let lock = File::create(dir.join("running.lock"))?;
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => bail!("a network is already running from {dir:?}"),
        locked => locked?,
    }
    let patch = options.genesis.as_deref().map(genesis::read_patch).transpose()?;
    let shape = Shape::settle(&context.home, &options)?;

    let mut signalled = std::pin::pin!(exit::signalled()?);
    let mut children = Children::new(dir);
    let started = tokio::select! {
        biased;
        () = &mut signalled => Err(Stop::Interrupted.into()),
        started = start(context, &options, shape, patch, &mut children) => started,
    };
    while started.is_ok() {
        tokio::select! {
            biased;
            () = &mut signalled => break,
            death = children.next_death() => eprintln!("warning: {death}"),
        }
    }
    children.stop().await;
    started
}

async fn start(
    context: &Context,
    options: &Options,
    shape: Shape,
    patch: Option<serde_json::Value>,
    children: &mut Children,
) -> anyhow::Result<()> {
    let home = &context.home;
    eprintln!("Starting a network in {:?}.", home.dev_dir());
    let spec = genesis::spec(home, shape.validators, patch).await?;
    let validators = validators::start(home, spec, shape.validators, children).await?;
    let miners = miners::start(&validators, shape, options, children).await?;

    let (rpc, spec) = (&validators.rpc, home.dev_spec());
    let mut text =
        format!("The network is ready.\n  RPC         {rpc}\n  chain spec  {}", spec.display());
    let block = validators.chain.finalized().await?;
    for members in miners.chunk_by(|a, b| a.store == b.store) {
        let store = members[0].store;
        text += &format!("\n  store {store}     {}", shelves::describe(&block, store).await?);
        for miner in members {
            text +=
                &format!("\n  store {store}     miner {}, process {}", miner.account, miner.pid);
        }
    }
    let miners = miners.iter().map(|miner| {
        let (account, dir) = (miner.account.to_string(), miner.dir.to_string_lossy());
        json!({ "account": account, "store": miner.store.0, "pid": miner.pid, "dir": dir })
    });
    let nodes = validators.all.iter().map(|(pid, rpc)| json!({ "pid": pid, "rpc": rpc }));
    let json = json!({
        "rpc": rpc,
        "chain_spec": spec.to_string_lossy(),
        "validators": Vec::from_iter(nodes),
        "miners": Vec::from_iter(miners),
    });
    Ok(context.output.result(json, text + "\nStop it with Ctrl-C.")?)
}
