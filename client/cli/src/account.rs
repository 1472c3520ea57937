//! `key` and `balance`.

use crate::context::Context;
use pir_dsn_chain::decode_text;
use pir_dsn_sdk::Key;
use serde_json::json;
use std::io::{self, IsTerminal, Read};

/// Far longer than any phrase.
const MAX_SECRET_LEN: u64 = 4096;

#[derive(clap::Subcommand)]
pub enum KeyCommand {
    /// Make a key, and keep its recovery phrase in the home
    New,
    /// Read a recovery phrase or a secret URI from standard input, and keep it in the home
    Import,
    /// Print the key's account
    Show,
}

pub fn key(context: &Context, command: KeyCommand) -> anyhow::Result<()> {
    let key = match command {
        KeyCommand::New => {
            let key = context.home.save_key(&Key::new_phrase())?;
            eprintln!(
                "The recovery phrase is in {:?}. Keep a copy of it.",
                context.home.key_path()
            );
            key
        }
        KeyCommand::Import => context.home.save_key(&read_secret()?)?,
        KeyCommand::Show => context.key()?,
    };
    let account = key.account();
    Ok(context.output.result(json!({ "account": account.to_string() }), account)?)
}

fn read_secret() -> io::Result<String> {
    if io::stdin().is_terminal() {
        eprint!("Recovery phrase: ");
        return io::stdin().lines().next().unwrap_or(Ok(String::new()));
    }
    let mut bytes = Vec::new();
    io::stdin().take(MAX_SECRET_LEN).read_to_end(&mut bytes)?;
    Ok(decode_text(&bytes))
}

pub async fn balance(context: &Context) -> anyhow::Result<()> {
    let account = context.key()?.account();
    let balance = context.connect().await?.balance(account).await?;
    Ok(context.output.result(
        json!({ "free": balance.free.to_string(), "held": balance.held.to_string() }),
        format_args!("free  {}\nheld  {}", tokens(balance.free), tokens(balance.held)),
    )?)
}

fn tokens(amount: u128) -> String {
    const UNIT: u128 = 10u128.pow(12);
    let exact = format!("{}.{:012}", amount / UNIT, amount % UNIT);
    format!("{} PIR", exact.trim_end_matches('0').trim_end_matches('.'))
}
