//! The command line.

use crate::{account, dev, examples, fetch, manage, put, tokens, ui, verify};
use clap::{Parser, Subcommand};
use pir_dsn_sdk::StoreId;
use std::path::PathBuf;

/// Store files, and fetch them without anyone learning which.
#[derive(Parser)]
#[command(name = "pir-dsn", version, after_help = examples::ALL)]
pub struct Args {
    #[command(flatten)]
    pub common: Common,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Common {
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,

    /// The folder for key, names and catalogues [default: the platform's data folder]
    #[arg(long, global = true, value_name = "DIR", env = "PIR_DSN_HOME")]
    pub home: Option<PathBuf>,

    /// The network's raw chain spec [default: the home's]
    #[arg(long, global = true, value_name = "SPEC")]
    pub chain: Option<PathBuf>,

    /// Believe your own node at this WebSocket address, in place of the light client's proofs
    #[arg(long, global = true, value_name = "URL", env = "PIR_DSN_RPC")]
    pub rpc: Option<String>,

    /// A key file, or a secret URI such as //Bob [default: the home's key]
    #[arg(long, global = true, env = "PIR_DSN_KEY", hide_env_values = true)]
    pub key: Option<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a local network in the foreground, and point this home at it
    #[command(after_help = examples::DEV)]
    Dev(dev::Options),
    /// Store files and folders, encrypted unless --public, and print their links
    #[command(after_help = examples::PUT)]
    Put(put::PutArgs),
    /// Fetch a file or a folder privately
    #[command(after_help = examples::GET)]
    Get(fetch::GetArgs),
    /// Remove your files, and get back what is left of their price
    #[command(after_help = examples::RM)]
    Rm(manage::Files),
    /// Keep your files for longer
    #[command(after_help = examples::RENEW)]
    Renew(manage::RenewArgs),
    /// List your files, or a store's whole catalogue
    Ls {
        /// The store whose catalogue to list
        #[arg(long, value_name = "ID")]
        store: Option<StoreId>,
    },
    /// List the stores, their prices, and their miners' proof record
    Stores,
    /// Read a whole catalogue anew, and check it against the accumulator's roots
    Verify(verify::VerifyArgs),
    /// Make, import or show this home's key
    #[command(subcommand, after_help = examples::KEY)]
    Key(account::KeyCommand),
    /// Show the key's funds
    Balance,
    /// Serve a web page and an HTTP API on this machine
    Ui(ui::Options),
    /// List this home's retrieval tokens, or buy some ahead
    #[command(after_help = examples::TOKENS)]
    Tokens {
        #[command(subcommand)]
        command: Option<tokens::TokenCommand>,
    },
    /// Send a file's bytes for an upload request that a wallet has signed
    #[command(after_help = examples::SEND)]
    Send(put::SendArgs),
    /// Print a script that completes these commands in a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
