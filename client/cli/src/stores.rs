//! `stores`.

use crate::context::Context;
use crate::output::counted;
use crate::{hints, shelves};
use bytesize::ByteSize;
use pir_dsn_sdk::{Amount, Client, Shelf, StoreInfo};
use pir_dsn_web::json;
use serde_json::json;

#[derive(clap::Args)]
pub struct StoresArgs {
    /// List every shelf, however many there are
    #[arg(long)]
    all_shelves: bool,
}

pub async fn list(context: &Context, args: StoresArgs) -> anyhow::Result<()> {
    let client = context.connect().await?;
    for store in client.stores().await? {
        let shelves: Option<Vec<Shelf>> = read_shelves(&client, &store).await;
        let listed = shelves.as_ref().map(|shelves| json::shelves(&store, shelves));
        let json = json::merged(json::store(&store), json!({ "shelves": listed }));
        let mut lines: Vec<String> = describe(&store);
        lines.extend(shelves::describe(&store, &shelves.unwrap_or_default(), args.all_shelves));
        context.output.result(json, lines.join("\n  "))?;
    }
    Ok(())
}

/// One catalogue that cannot be read is no reason to withhold all the rest.
async fn read_shelves(client: &Client, store: &StoreInfo) -> Option<Vec<Shelf>> {
    if store.shelving.is_none() || store.files == 0 {
        return Some(Vec::new());
    }
    let warn = |error: pir_dsn_sdk::Error| {
        let reason = hints::message(&error.into());
        eprintln!("warning: cannot list the shelves of store {}: {reason}", store.id);
    };
    client.shelves(store.id).await.map_err(warn).ok()
}

/// A line for the store, and one for each miner.
fn describe(store: &StoreInfo) -> Vec<String> {
    let state = match (store.open, store.closing) {
        (false, _) => " (forming)",
        (_, true) => " (closing)",
        _ => "",
    };
    let mut lines = vec![format!(
        "Store {}{state}: {}, {}; {} free, for files of up to {}; {} a GiB and day",
        store.id,
        counted(store.files as usize, "file"),
        ByteSize(store.bytes),
        ByteSize(store.capacity.saturating_sub(store.used)),
        ByteSize(store.max_file_size),
        store.price,
    )];
    for miner in &store.members {
        let price = match Amount(miner.offer.token_price) {
            Amount(0) => "free queries".into(),
            price => format!("{price} a token"),
        };
        lines.push(format!(
            "{}  proved {}, missed {}; {price}",
            miner.account, miner.record.proved, miner.record.missed
        ));
    }
    lines
}
