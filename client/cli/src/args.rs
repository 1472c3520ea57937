//! The command line.

use crate::global_args::GlobalArgs;
use crate::{account, checkpoint, dev, examples, fetch, manage, put, stores, tokens, ui, verify};
use clap::{Parser, Subcommand};
use pir_dsn_sdk::StoreId;

/// Store files, and fetch them without anyone learning which.
#[derive(Parser)]
#[command(name = "pir-dsn", version, after_help = examples::ALL)]
pub struct Args {
    #[command(flatten)]
    pub global: GlobalArgs,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a local network in the foreground, and point this home at it
    #[command(after_help = examples::DEV)]
    Dev(dev::Options),
    /// Store files and folders, encrypted unless --public, and print their links
    #[command(after_help = examples::PUT)]
    Put(put::PutArgs),
    /// Fetch files, folders or parts of them privately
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
    /// List the stores, their prices, their shelves, and their miners' proof record
    Stores(stores::StoresArgs),
    /// Read a whole catalogue anew, and check it against the accumulator's roots
    Verify(verify::VerifyArgs),
    /// Write a chain spec to publish, from which clients start at the latest finalized block
    #[command(after_help = examples::CHECKPOINT)]
    Checkpoint(checkpoint::CheckpointArgs),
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
