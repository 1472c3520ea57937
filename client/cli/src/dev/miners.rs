//! The miners of a local network. They form their stores with an operator's own commands.

use super::Options;
use super::children::{Children, output, program};
use super::shape::Shape;
use super::shelves;
use super::validators::Validators;
use futures::future::try_join_all;
use pir_dsn_sdk::{Account, Key, StoreId};
use std::path::PathBuf;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{ChildStdout, Command};

pub struct Miner {
    pub account: Account,
    pub store: StoreId,
    pub pid: u32,
    pub dir: PathBuf,
    secret: String,
}

/// Starts store 1 with one miner, and store 2 with the subnet of `shape`.
pub async fn start(
    validators: &Validators,
    shape: Shape,
    options: &Options,
    children: &mut Children,
) -> anyhow::Result<Vec<Miner>> {
    let (mut miners, mut announcements) = (Vec::new(), Vec::new());
    for n in 1..=1 + shape.subnet {
        let (name, secret) = (format!("miner-{n}"), format!("//Miner//{n}"));
        let dir = children.folder(&name);
        let mut run = command(validators, &secret, "run");
        run.args(["--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]).arg(&dir);
        if let Some(capacity) = options.capacity {
            run.args(["--capacity", &capacity.as_u64().to_string()]);
        }
        if let Some(price) = options.retrieval_price {
            run.args(["--token-price", &price.to_string()]);
        }
        let (pid, stdout) = children.spawn(&name, &mut run)?;
        let (account, store) = (Key::parse(&secret)?.account(), StoreId(n.min(2).into()));
        miners.push(Miner { account, store, pid, dir, secret });
        announcements.push(announced(stdout));
    }
    children.watch("the miners", try_join_all(announcements)).await?;

    let mut terms = shelves::flags(shape.shelves);
    terms.extend(options.max_file_size.map(|size| format!("--max-file-size={}", size.as_u64())));
    for members in miners.chunk_by(|a, b| a.store == b.store) {
        children.watch("a store", form(validators, members, &terms)).await?;
    }
    Ok(miners)
}

async fn announced(stdout: ChildStdout) -> anyhow::Result<()> {
    match BufReader::new(stdout).lines().next_line().await? {
        Some(_) => Ok(()),
        // The miner has died, and the report of that says more than we could.
        None => std::future::pending().await,
    }
}

/// Does whatever an earlier run has left undone. `terms` are flags of `pir-dsn-miner form`.
async fn form(validators: &Validators, members: &[Miner], terms: &[String]) -> anyhow::Result<()> {
    let [founder, others @ ..] = members else { return Ok(()) };
    let block = validators.chain.finalized().await?;
    let awaited = match block.store(founder.store).await? {
        Some(store) => store.awaited,
        None if block.last_store().await? >= founder.store => {
            eprintln!("warning: store {} has been dissolved", founder.store);
            return Ok(());
        }
        None => {
            let others: Vec<Account> = others.iter().map(|miner| miner.account).collect();
            let mut form = command(validators, &founder.secret, "form");
            form.args(terms);
            output(form.args(others.iter().map(Account::to_string))).await?;
            others
        }
    };
    let joins = others.iter().filter(|miner| awaited.contains(&miner.account)).map(async |miner| {
        output(command(validators, &miner.secret, "join").arg(miner.store.to_string())).await
    });
    try_join_all(joins).await.map(drop)
}

fn command(validators: &Validators, secret: &str, subcommand: &str) -> Command {
    let mut command = program("pir-dsn-miner");
    command.args([subcommand, "--rpc", &validators.rpc, "--key", secret]);
    command
}
