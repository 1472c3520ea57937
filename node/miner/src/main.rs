//! `pir-dsn-miner`: keeps a store's files, proves their indexes and answers PIR queries.
//!
//! The chain is the truth. A running miner is a few tasks, each of which [`tasks`] gives what it
//! needs. What they share, such as [`chain_state`], [`blobs`] and [`records`], knows none of them.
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
//! | [`monitor`] | serves metrics and health to the operator |

mod agree;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod allocator;
mod audit;
mod blobs;
mod catalogue;
mod chain_state;
mod cli;
mod config;
mod copy;
mod counters;
mod follow;
mod history;
mod identity;
mod inbox;
mod lock;
mod log;
mod monitor;
mod offer;
mod operate;
mod records;
mod run;
mod scrub;
mod serve;
mod snapshot;
mod status;
mod submit;
mod tasks;

use cli::Cli;
use config::LogFormat;
use std::{process::ExitCode, time::Duration};

/// How long a write may hold up the exit. Stopping it after all is as safe as a crash.
const LAST_WRITES: Duration = Duration::from_secs(2);

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::map_large_blocks();
    let cli = Cli::read();
    let format = cli.as_ref().map_or(LogFormat::Text, Cli::log_format);
    log::start(format);
    let done = cli.and_then(|cli| {
        let runtime = tokio::runtime::Runtime::new()?;
        let done = runtime.block_on(cli.execute());
        runtime.shutdown_timeout(LAST_WRITES);
        done
    });
    let Err(error) = done else { return ExitCode::SUCCESS };
    match format {
        LogFormat::Text => eprintln!("error: {error:#}"),
        LogFormat::Json => tracing::error!("{error:#}"),
    }
    ExitCode::FAILURE
}
