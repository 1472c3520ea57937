//! `pir-dsn-miner`: keeps a store's files, proves their indexes and answers PIR queries.
//!
//! The chain is the truth. A running miner is a few tasks around one [`state::State`]:
//!
//! | Task | Job |
//! | --- | --- |
//! | [`follow`] | reads each finalized block into the state, and erases what is no longer needed |
//! | [`serve`] | takes uploads and answers queries |
//! | [`copy`] | fetches missing files from the other members |
//! | [`agree`] | runs the replica that turns open requests into certified batches |
//! | [`audit`] | makes each period's proof of possession |
//! | [`submit`] | gets proofs and batches into a block |
//! | [`scrub`] | reads the files through, to find the spoiled ones |

mod agree;
mod audit;
mod blobs;
mod cli;
mod copy;
mod erase;
mod follow;
mod history;
mod identity;
mod metrics;
mod mirror;
mod offer;
mod operate;
mod records;
mod run;
mod scrub;
mod serve;
mod state;
mod submit;

use clap::Parser;
use std::io::IsTerminal;
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    let filter = EnvFilter::try_from_env("PIR_DSN_LOG");
    tracing_subscriber::fmt()
        .with_env_filter(filter.unwrap_or_else(|_| "error,pir_dsn=info".into()))
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .init();

    let done = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let done = runtime.block_on(cli.execute());
        // Whatever a scan or a write is doing, stopping it is as safe as a crash.
        runtime.shutdown_background();
        done
    });
    match done {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
