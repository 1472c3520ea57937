//! `pir-dsn-node`: a validator or full node of the PIR-DSN chain.

#![allow(clippy::result_large_err, reason = "the SDK's error types are large")]

mod chain_spec;
mod cli;
mod command;
mod consensus;
mod launch;
mod parts;
mod rpc;
mod service;

use std::process::ExitCode;

fn main() -> ExitCode {
    match command::run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
