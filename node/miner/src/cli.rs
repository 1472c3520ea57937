//! The command line.

use crate::config::{self, Common, LogFormat, Service};
use crate::{operate::Operation, run};
use anyhow::Context;
use clap::{Parser, Subcommand};
use pir_dsn_chain::Key;
use std::path::PathBuf;

const DEFAULT_RPC: &str = "ws://127.0.0.1:9944";

/// A PIR-DSN miner: keeps a store's files and answers private queries.
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    #[command(flatten)]
    common: Common,

    /// A TOML file of settings, named as the flags are; flags win
    #[arg(long, global = true, value_name = "FILE", env = "PIR_DSN_MINER_CONFIG")]
    config: Option<PathBuf>,

    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,

    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Register on chain if need be, and serve until stopped
    Run(Service),
    #[command(flatten)]
    Operate(Operation),
}

impl Cli {
    /// The process's arguments, with what the config file adds to them.
    pub fn read() -> anyhow::Result<Self> {
        let mut cli = Self::parse();
        let service = match &mut cli.command {
            Command::Run(service) => service,
            Command::Operate(_) => &mut Service::default(),
        };
        if let Some(path) = &cli.config {
            config::complete(path, &mut cli.common, service)?;
        }
        Ok(cli)
    }

    pub fn log_format(&self) -> LogFormat {
        self.common.log_format.unwrap_or(LogFormat::Text)
    }

    pub async fn execute(self) -> anyhow::Result<()> {
        let key =
            self.common.key.context("give the miner's key with --key or PIR_DSN_MINER_KEY")?;
        let mut key = Key::load(&key)?;
        if let Some(account) = self.common.principal {
            key = key.acting_for(account);
        }
        let rpc = self.common.rpc.as_deref().unwrap_or(DEFAULT_RPC);
        match self.command {
            Command::Run(service) => run::run(key, rpc, service, self.json).await,
            Command::Operate(operation) => operation.perform(&key, rpc, self.json).await,
        }
    }
}
