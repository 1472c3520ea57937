//! Carries out what the command line asks for.

use crate::cli::{Cli, Command};
use crate::parts::{Backend, Client, Parts};
use crate::{launch, service};
use pir_dsn_runtime::OpaqueBlock as Block;
use sc_cli::{Result, SubstrateCli};
use sc_network::config::NetworkBackendType;
use sc_network::{Litep2pNetworkBackend, NetworkWorker};
use std::sync::Arc;

pub fn run() -> Result<()> {
    let cli = Cli::from_args();
    let Some(command) = &cli.command else {
        return cli.create_runner(&cli.run)?.run_node_until_exit(|config| async move {
            Ok(match config.network.network_backend {
                NetworkBackendType::Libp2p => service::start::<NetworkWorker<_, _>>(config)?,
                NetworkBackendType::Litep2p => service::start::<Litep2pNetworkBackend>(config)?,
            })
        });
    };
    match command {
        Command::Key(cmd) => cmd.run(&cli),
        Command::NewValidator(cmd) => launch::print(cmd.run()),
        Command::NewNetwork(cmd) => launch::print(cmd.run()),
        Command::BuildSpec(cmd) => {
            cli.create_runner(cmd)?.sync_run(|config| cmd.run(config.chain_spec, config.network))
        }
        Command::ExportChainSpec(cmd) => cmd.run(cli.load_spec(&cmd.chain)?),
        Command::CheckBlock(cmd) => cli.create_runner(cmd)?.async_run(|config| {
            let Parts { client, import_queue, tasks, .. } = Parts::open(&config)?;
            Ok((cmd.run(client, import_queue), tasks))
        }),
        Command::ExportBlocks(cmd) => cli.create_runner(cmd)?.async_run(|config| {
            let Parts { client, tasks, .. } = Parts::open(&config)?;
            Ok((cmd.run(client, config.database), tasks))
        }),
        Command::ExportState(cmd) => cli.create_runner(cmd)?.async_run(|config| {
            let Parts { client, tasks, .. } = Parts::open(&config)?;
            Ok((cmd.run(client, config.chain_spec), tasks))
        }),
        Command::ImportBlocks(cmd) => cli.create_runner(cmd)?.async_run(|config| {
            let Parts { client, import_queue, tasks, .. } = Parts::open(&config)?;
            Ok((cmd.run(client, import_queue), tasks))
        }),
        Command::PurgeChain(cmd) => {
            cli.create_runner(cmd)?.sync_run(|config| cmd.run(config.database))
        }
        Command::Revert(cmd) => cli.create_runner(cmd)?.async_run(|config| {
            let Parts { client, backend, tasks, .. } = Parts::open(&config)?;
            Ok((cmd.run(client, backend, Some(Box::new(revert_consensus))), tasks))
        }),
        Command::ChainInfo(cmd) => {
            cli.create_runner(cmd)?.sync_run(|config| cmd.run::<Block>(&config))
        }
    }
}

/// BABE and GRANDPA keep records of their own, which must not outlive the blocks that they describe.
fn revert_consensus(client: Arc<Client>, backend: Arc<Backend>, blocks: u32) -> Result<()> {
    sc_consensus_babe::revert(client.clone(), backend, blocks)?;
    Ok(sc_consensus_grandpa::revert(client, blocks)?)
}
