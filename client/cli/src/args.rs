//! The command line.

use crate::{account, dev, fetch, store, ui, verify};
use clap::{Parser, Subcommand};
use pir_dsn_sdk::StoreId;
use std::{ffi::OsString, path::PathBuf};

/// Store files, and fetch them without anyone learning which.
#[derive(Parser)]
#[command(name = "pir-dsn", version, after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    pub common: Common,
    #[command(subcommand)]
    pub command: Command,
}

const AFTER_HELP: &str = "\
Exit codes: 0 done, 1 failed, 2 wrong usage, 3 no such file, 4 no miner gave the right bytes, \
130 interrupted.";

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
    Dev(dev::Options),
    /// Store files, encrypted unless --public, and print their links
    Put(store::PutArgs),
    /// Fetch a file privately
    Get(fetch::GetArgs),
    /// Remove your files
    Rm {
        /// Links, or names of files that were put from this home
        #[arg(required = true, value_name = "LINK|NAME")]
        files: Vec<OsString>,
    },
    /// List your files, or a store's whole catalogue
    Ls {
        /// The store whose catalogue to list
        #[arg(long, value_name = "ID")]
        store: Option<StoreId>,
    },
    /// List the stores and their miners
    Stores,
    /// Read a whole catalogue anew, and check it against the accumulator's roots
    Verify(verify::VerifyArgs),
    /// Make, import or show this home's key
    #[command(subcommand)]
    Key(account::KeyCommand),
    /// Show the key's funds
    Balance,
    /// Serve a web page and an HTTP API on this machine
    Ui(ui::Options),
}
