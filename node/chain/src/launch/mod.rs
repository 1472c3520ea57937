//! Starting a network whose keys are its operators' own.

mod keys;
mod network;
mod plan;

pub use keys::NewValidator;
pub use network::NewNetwork;

use std::io::Write;

/// Writes a command's result to standard output.
pub fn print(result: anyhow::Result<String>) -> sc_cli::Result<()> {
    let text = result.map_err(|error| sc_cli::Error::Application(format!("{error:#}").into()))?;
    Ok(writeln!(std::io::stdout(), "{text}")?)
}
