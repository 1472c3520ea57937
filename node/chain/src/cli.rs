//! The command line.

use crate::{chain_spec, launch};
use sc_cli::{ChainSpec, SubstrateCli};

#[derive(Debug, clap::Parser)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    #[command(flatten)]
    pub run: sc_cli::RunCmd,
}

#[derive(Debug, clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
pub enum Command {
    /// Generate, inspect and insert keys.
    #[command(subcommand)]
    Key(sc_cli::KeySubcommand),
    /// Make a validator's keys, and print its entry for `new-network`.
    NewValidator(launch::NewValidator),
    /// Print the chain spec of a new network, from a file of its operators' public keys.
    NewNetwork(launch::NewNetwork),
    /// Print a chain spec, with this node as its boot node if it has none.
    BuildSpec(sc_cli::BuildSpecCmd),
    /// Print a chain spec as it is.
    ExportChainSpec(sc_cli::ExportChainSpecCmd),
    /// Execute a stored block again.
    CheckBlock(sc_cli::CheckBlockCmd),
    /// Write blocks to a file.
    ExportBlocks(sc_cli::ExportBlocksCmd),
    /// Print the state at a block as a chain spec.
    ExportState(sc_cli::ExportStateCmd),
    /// Read blocks from a file.
    ImportBlocks(sc_cli::ImportBlocksCmd),
    /// Delete the chain's database.
    PurgeChain(sc_cli::PurgeChainCmd),
    /// Undo blocks that are not finalized.
    Revert(sc_cli::RevertCmd),
    /// Print the database's genesis, best and finalized blocks.
    ChainInfo(sc_cli::ChainInfoCmd),
}

impl SubstrateCli for Cli {
    fn impl_name() -> String {
        "PIR-DSN node".into()
    }

    fn impl_version() -> String {
        env!("CARGO_PKG_VERSION").into()
    }

    fn description() -> String {
        env!("CARGO_PKG_DESCRIPTION").into()
    }

    fn author() -> String {
        "the PIR-DSN authors".into()
    }

    fn support_url() -> String {
        "the PIR-DSN issue tracker".into()
    }

    fn copyright_start_year() -> i32 {
        2026
    }

    fn load_spec(&self, name: &str) -> Result<Box<dyn ChainSpec>, String> {
        Ok(Box::new(chain_spec::load(name)?))
    }
}
