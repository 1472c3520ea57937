//! `pir-dsn`: thin commands over `pir-dsn-sdk`.

mod account;
mod args;
mod context;
mod dev;
mod exit;
mod fetch;
mod inspect;
mod output;
mod store;
mod ui;
mod verify;

use args::{Args, Command};
use clap::Parser;
use context::Context;
use std::process::ExitCode;
use tracing_subscriber::EnvFilter;

fn main() -> ExitCode {
    let args = Args::parse();
    let filter = EnvFilter::try_from_env("PIR_DSN_LOG");
    tracing_subscriber::fmt()
        .with_env_filter(filter.unwrap_or_else(|_| "pir_dsn=warn".into()))
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .init();

    let done = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let done = runtime.block_on(run(args));
        // After an interrupt, a thread may still be waiting for a lock or for standard input.
        runtime.shutdown_background();
        done
    });
    done.map_or_else(|error| exit::report(&error), |()| ExitCode::SUCCESS)
}

async fn run(Args { common, command }: Args) -> anyhow::Result<()> {
    let context = &Context::new(common)?;
    match command {
        // It handles signals itself, since it has children to stop.
        Command::Dev(options) => dev::run(context, options).await,
        Command::Put(options) => exit::interruptible(store::put(context, options)).await,
        Command::Get(options) => exit::interruptible(fetch::get(context, options)).await,
        Command::Rm { files } => exit::interruptible(store::remove(context, &files)).await,
        Command::Ls { store: None } => exit::interruptible(inspect::files(context)).await,
        Command::Ls { store: Some(id) } => {
            exit::interruptible(inspect::catalogue(context, id)).await
        }
        Command::Stores => exit::interruptible(inspect::stores(context)).await,
        Command::Verify(args) => exit::interruptible(verify::verify(context, args)).await,
        Command::Ui(options) => ui::run(context, options).await,
        Command::Balance => exit::interruptible(account::balance(context)).await,
        Command::Key(command) => account::key(context, command),
    }
}
