//! An operator's one-off commands.

use anyhow::{Context, ensure};
use bytesize::ByteSize;
use pir_dsn_chain::{Account, Block, Call, Chain, Key};
use pir_dsn_types::{Quorum, StoreId};

pub async fn form(
    key: &Key,
    rpc: &str,
    mut members: Vec<Account>,
    max_file_size: u64,
) -> anyhow::Result<()> {
    if !members.contains(&key.account()) {
        members.insert(0, key.account());
    }
    let count = members.len();
    ensure!(Quorum::of(count).is_some(), "a store has 1, 4, 7, 10 or 13 members, not {count}");
    send(key, rpc, Call::form_store(&members, max_file_size)).await
}

pub async fn join(key: &Key, rpc: &str, store: StoreId) -> anyhow::Result<()> {
    send(key, rpc, Call::join_store(store)).await
}

pub async fn abandon(key: &Key, rpc: &str, store: StoreId) -> anyhow::Result<()> {
    send(key, rpc, Call::abandon_store(store)).await
}

pub async fn status(key: &Key, rpc: &str) -> anyhow::Result<()> {
    describe(key, &Chain::rpc(rpc).await?.finalized().await?).await
}

async fn send(key: &Key, rpc: &str, call: Call) -> anyhow::Result<()> {
    describe(key, &Chain::rpc(rpc).await?.submit(key, &call).await?).await
}

async fn describe(key: &Key, block: &Block) -> anyhow::Result<()> {
    println!("account  {}", key.account());
    let Some(miner) = block.miner(key.account()).await? else {
        println!("address  none; `pir-dsn-miner run` registers one");
        return Ok(());
    };
    println!("address  {}", miner.address());
    let Some(id) = miner.store else {
        println!("store    none");
        return Ok(());
    };
    let store = block.store(id).await?.context("the miner's store is not on chain")?;
    let summary = block.summary(id).await?;
    println!("store    {id}");
    println!("epoch    {}", store.epoch);
    println!("version  {}", summary.version);
    println!(
        "files    {} ({})",
        summary.accumulator.files(),
        ByteSize(summary.accumulator.bytes())
    );
    for member in &store.members {
        let note = if store.awaited.contains(member) { " (has yet to join)" } else { "" };
        println!("member   {member}{note}");
    }
    Ok(())
}
