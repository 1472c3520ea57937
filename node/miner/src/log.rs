//! The miner's log.

use crate::config::LogFormat;
use std::io::IsTerminal;
use tracing_subscriber::filter::{EnvFilter, filter_fn};
use tracing_subscriber::{layer::SubscriberExt, util::SubscriberInitExt};

/// How the names of this project's crates begin.
const OWN_TARGETS: &str = "pir_dsn";

/// `PIR_DSN_LOG` chooses among the project's own lines. It cannot turn on those of a library, since
/// libp2p and others name every peer and its address, and log the bytes that it sends.
pub fn start(format: LogFormat) {
    let chosen = EnvFilter::try_from_env("PIR_DSN_LOG").unwrap_or_else(|_| "info".into());
    let own = filter_fn(|line| line.target().starts_with(OWN_TARGETS));
    let log = tracing_subscriber::fmt().with_env_filter(chosen).with_writer(std::io::stderr);
    match format {
        LogFormat::Text => log.with_ansi(std::io::stderr().is_terminal()).finish().with(own).init(),
        LogFormat::Json => log.json().flatten_event(true).finish().with(own).init(),
    }
}
