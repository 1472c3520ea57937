//! `tokens`.

use crate::bar::Bar;
use crate::context::Context;
use pir_dsn_sdk::{Amount, StoreId};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum TokenCommand {
    /// Buy tokens from each member of a store that charges
    Buy {
        /// The store
        #[arg(long, value_name = "ID")]
        store: StoreId,
        /// How many from each; a fetch takes more for wider rows and for a longer scan
        #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=4096))]
        count: u32,
        /// Pay no more than this in all, as 0.5 or 2PIR, or in the smallest unit
        #[arg(long, value_name = "AMOUNT", default_value = "10PIR")]
        max_price: Amount,
    },
}

pub async fn run(context: &Context, command: Option<TokenCommand>) -> anyhow::Result<()> {
    let client = context.connect().await?;
    if let Some(TokenCommand::Buy { store, count, max_price }) = command {
        let (key, bar) = (context.key()?, Bar::new("Buying tokens"));
        let paid = client.buy_tokens(&key, store, count, Some(max_price)).await?;
        bar.suspend(|| eprintln!("Paid {paid}."));
    }
    let mut rows = Vec::new();
    for store in client.stores().await? {
        for (miner, held) in store.members.iter().zip(client.tokens(&store.members).await?) {
            let (account, price) = (miner.account.to_string(), Amount(miner.offer.token_price));
            let json = json!({
                "store": store.id.0,
                "miner": account,
                "price": price.0.to_string(),
                "tokens": held,
            });
            rows.push((json, [store.id.to_string(), account, price.to_string(), held.to_string()]));
        }
    }
    Ok(context.output.table(["STORE", "MINER", "PRICE", "TOKENS"], rows)?)
}
