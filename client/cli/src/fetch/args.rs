//! The flags of `get`.

use crate::context::Context;
use pir_dsn_sdk::{Amount, ByteRange, Error, GetOptions, Mode};
use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct GetArgs {
    /// Links, or names of your files; - reads links from standard input
    #[arg(value_name = "LINK|NAME", required = true)]
    pub(super) files: Vec<OsString>,

    /// The file or folder to write to; - is standard output [default: the file's own name]
    #[arg(short, long, value_name = "PATH")]
    pub(super) output: Option<PathBuf>,

    /// Replace files that are already there
    #[arg(long)]
    pub(super) force: bool,

    /// Fetch only these bytes, counted from 0 with both ends included; FIRST- goes to the end, and
    /// -COUNT is the last so many
    #[arg(long, value_name = "FIRST-LAST", allow_hyphen_values = true, group = "part")]
    pub(super) range: Option<ByteRange>,

    /// Fetch only this file of a stored folder
    #[arg(long, value_name = "PATH", group = "part")]
    pub(super) file: Option<PathBuf>,

    /// Fetch only the list of a stored folder's files, and print it
    #[arg(long, group = "part", conflicts_with_all = ["output", "force"])]
    pub(super) list: bool,

    /// Ask one miner, or all members of a subnet
    #[arg(long, value_enum, default_value_t = ModeArg::Auto)]
    mode: ModeArg,

    /// Hide among at least K files of like size, or among all of the store's [default: among those
    /// of the file's shelf]
    #[arg(long, value_name = "K|all", value_parser = pir_dsn_web::parse_hide_among)]
    hide_among: Option<NonZero<usize>>,

    /// Stay private even if T members of a subnet collude [default: as many as may be faulty]
    #[arg(long, value_name = "T")]
    collusion: Option<NonZero<usize>>,

    /// Ask elsewhere after a wrong answer, although a second try can give the file away
    #[arg(long)]
    fallback: bool,

    /// Pay no more than this for a new stock of retrieval tokens [default: 10PIR]
    #[arg(long, value_name = "AMOUNT")]
    max_price: Option<Amount>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ModeArg {
    Auto,
    Single,
    Multi,
}

impl GetArgs {
    pub(super) fn options(&self, context: &Context) -> Result<GetOptions, Error> {
        let mut options = GetOptions::default();
        options.mode = match self.mode {
            ModeArg::Auto => None,
            ModeArg::Single => Some(Mode::Single),
            ModeArg::Multi => Some(Mode::Multi),
        };
        options.hide_among = self.hide_among;
        options.collusion = self.collusion.map(NonZero::get);
        options.fallback = self.fallback;
        options.max_price = self.max_price.unwrap_or(options.max_price);
        options.payer = context.unlocked_key()?;
        if self.fallback {
            eprintln!(
                "warning: with --fallback, a miner that spoils one file and watches for a second \
                 try learns what was wanted"
            );
        }
        Ok(options)
    }
}
