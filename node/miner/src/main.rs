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
//! | [`monitor`] | serves metrics and health to the operator |

mod agree;
mod audit;
mod blobs;
mod cli;
mod config;
mod copy;
mod erase;
mod follow;
mod history;
mod identity;
mod mirror;
mod monitor;
mod offer;
mod operate;
mod records;
mod run;
mod scrub;
mod serve;
mod state;
mod status;
mod submit;

use cli::Cli;
use config::LogFormat;
use std::io::IsTerminal;
use std::{process::ExitCode, time::Duration};
use tracing_subscriber::EnvFilter;

/// How long a write may hold up the exit. Stopping it after all is as safe as a crash.
const LAST_WRITES: Duration = Duration::from_secs(2);

fn main() -> ExitCode {
    let cli = Cli::read();
    let format = cli.as_ref().map_or(LogFormat::Text, Cli::log_format);
    start_log(format);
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

fn start_log(format: LogFormat) {
    let filter = EnvFilter::try_from_env("PIR_DSN_LOG");
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter.unwrap_or_else(|_| "error,pir_dsn=info".into()))
        .with_writer(std::io::stderr);
    match format {
        LogFormat::Text => log.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => log.json().flatten_event(true).init(),
    }
}
