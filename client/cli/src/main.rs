//! `pir-dsn`: thin commands over `pir-dsn-sdk`.

mod account;
mod args;
mod bar;
mod checkpoint;
mod context;
mod dev;
mod examples;
mod exit;
mod fetch;
mod fetch_notes;
mod global_args;
mod hints;
mod inspect;
mod link_input;
mod manage;
mod output;
mod password;
mod put;
mod reference;
mod shelves;
mod stores;
mod tokens;
mod ui;
mod verify;

use args::{Args, Command};
use clap::{CommandFactory, Parser};
use context::Context;
use exit::interruptible;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::io::Write;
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

    // Each answer of a fetch waits in an open file, and a usual soft limit is only 1,024.
    let most = getrlimit(Resource::Nofile).maximum;
    let _may_be_enough = setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most });

    let done = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let done = runtime.block_on(run(args));
        // After an interrupt, a thread may still be waiting for a lock or for standard input.
        runtime.shutdown_background();
        done
    });
    done.map_or_else(|error| exit::report(&error), |()| ExitCode::SUCCESS)
}

async fn run(Args { global, command }: Args) -> anyhow::Result<()> {
    let context = || Context::new(global);
    match command {
        // These two handle signals themselves, since they have things to stop.
        Command::Dev(options) => dev::run(&context()?, options).await,
        Command::Ui(options) => ui::run(&context()?, options).await,
        Command::Put(args) => interruptible(put::put(&context()?, args)).await,
        Command::Send(args) => interruptible(put::send(&context()?, args)).await,
        Command::Get(args) => interruptible(fetch::get(&context()?, args)).await,
        Command::Rm(files) => interruptible(manage::remove(&context()?, files)).await,
        Command::Renew(args) => interruptible(manage::renew(&context()?, args)).await,
        Command::Ls { store: None } => interruptible(inspect::files(&context()?)).await,
        Command::Ls { store: Some(id) } => interruptible(inspect::catalogue(&context()?, id)).await,
        Command::Stores(args) => interruptible(stores::list(&context()?, args)).await,
        Command::Verify(args) => interruptible(verify::verify(&context()?, args)).await,
        Command::Checkpoint(args) => interruptible(checkpoint::write(&context()?, args)).await,
        Command::Tokens { command } => interruptible(tokens::run(&context()?, command)).await,
        Command::Balance => interruptible(account::balance(&context()?)).await,
        Command::Key(command) => account::key(&context()?, command),
        Command::Completions { shell } => {
            // It would panic at a closed pipe, if it wrote there itself.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "pir-dsn", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    }
}
