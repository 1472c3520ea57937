//! The options that every command takes.

use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Everywhere")]
pub struct GlobalArgs {
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,

    /// The folder for key, names and catalogues [default: the platform's data folder]
    #[arg(long, global = true, value_name = "DIR", env = "PIR_DSN_HOME")]
    pub home: Option<PathBuf>,

    /// The network's raw chain spec [default: the home's]
    #[arg(long, global = true, value_name = "SPEC")]
    pub chain: Option<PathBuf>,

    /// Believe your own node at this WebSocket address, in place of the light client's proofs
    #[arg(long, global = true, value_name = "URL", env = "PIR_DSN_RPC")]
    pub rpc: Option<String>,

    /// A key file, or a secret URI such as //Bob [default: the home's key]
    #[arg(long, global = true, env = "PIR_DSN_KEY", hide_env_values = true)]
    pub key: Option<String>,
}
