//! The command line.

use crate::{operate, run};
use anyhow::Context;
use bytesize::ByteSize;
use clap::{Parser, Subcommand};
use pir_dsn_chain::{Account, Key};
use pir_dsn_types::StoreId;

/// A PIR-DSN miner: keeps a store's files and answers private queries.
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    /// The miner's account: a key file, or a secret URI such as //Miner//1
    #[arg(long, global = true, env = "PIR_DSN_MINER_KEY", hide_env_values = true)]
    key: Option<String>,

    /// The operator's own chain node, which the miner believes
    #[arg(long, global = true, value_name = "URL", default_value = "ws://127.0.0.1:9944")]
    rpc: String,

    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Register on chain if need be, and serve until stopped
    Run(run::Options),
    /// Propose a store to other running miners, or form one alone
    Form {
        /// The accounts of the other members: none, or 3, 6, 9 or 12
        #[arg(value_name = "ACCOUNT")]
        others: Vec<Account>,
        /// The largest file that the store takes; it bounds the cost of a retrieval
        #[arg(long, value_name = "SIZE", default_value = "1 GiB")]
        max_file_size: ByteSize,
    },
    /// Take the seat that a proposed store offers this miner
    Join {
        /// The number that `form` printed
        store: StoreId,
    },
    /// Dissolve a proposed store that not all members have joined
    Abandon {
        /// The number that `form` printed
        store: StoreId,
    },
    /// Show what the chain knows of this miner and its store
    Status,
}

impl Cli {
    pub async fn execute(self) -> anyhow::Result<()> {
        let key = self.key.context("give the miner's key with --key or PIR_DSN_MINER_KEY")?;
        let (key, rpc) = (Key::load(&key)?, &self.rpc);
        match self.command {
            Command::Run(options) => run::run(key, rpc, options).await,
            Command::Form { others, max_file_size } => {
                operate::form(&key, rpc, others, max_file_size.as_u64()).await
            }
            Command::Join { store } => operate::join(&key, rpc, store).await,
            Command::Abandon { store } => operate::abandon(&key, rpc, store).await,
            Command::Status => operate::status(&key, rpc).await,
        }
    }
}
