//! Starts a node's tasks.

use crate::consensus::{Consensus, equivocation};
use crate::parts::Parts;
use crate::rpc;
use pir_dsn_runtime::OpaqueBlock as Block;
use sc_client_api::{Backend, HeaderBackend};
use sc_network::NetworkBackend;
use sc_network::config::FullNetworkConfiguration;
use sc_offchain::{OffchainWorkerOptions, OffchainWorkers};
use sc_service::{BuildNetworkParams, Configuration, Error, SpawnTasksParams, TaskManager};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_core::H256;
use std::sync::Arc;

/// The node runs for as long as the returned manager lives.
pub fn start<Net: NetworkBackend<Block, H256>>(
    config: Configuration,
) -> Result<TaskManager, Error> {
    let Parts {
        client,
        backend,
        keystore,
        pool,
        import_queue,
        consensus: Consensus { authoring, finality },
        mut telemetry,
        mut tasks,
    } = Parts::open(&config)?;

    let registry = config.prometheus_registry();
    let metrics = Net::register_notification_metrics(registry);
    let mut net_config =
        FullNetworkConfiguration::<_, _, Net>::new(&config.network, registry.cloned());
    let genesis = client.info().genesis_hash;
    let protocol = sc_consensus_grandpa::protocol_standard_name(&genesis, &config.chain_spec);
    let (peer_set, votes) = sc_consensus_grandpa::grandpa_peers_set_config::<_, Net>(
        protocol.clone(),
        metrics.clone(),
        net_config.peer_store_handle(),
    );
    net_config.add_notification_protocol(peer_set);

    // This also answers light clients' requests for proofs.
    let (network, system_rpc_tx, tx_handler_controller, sync, _bitswap) =
        sc_service::build_network(BuildNetworkParams {
            config: &config,
            net_config,
            client: client.clone(),
            transaction_pool: pool.clone(),
            spawn_handle: tasks.spawn_handle(),
            spawn_essential_handle: tasks.spawn_essential_handle(),
            import_queue,
            block_announce_validator_builder: None,
            warp_sync_config: Some(finality.warp_sync(&backend)),
            block_relay: None,
            metrics,
            gap_sync_body_policy: None,
        })?;

    if config.offchain_worker.enabled {
        let workers = OffchainWorkers::new(OffchainWorkerOptions {
            runtime_api_provider: client.clone(),
            keystore: Some(keystore.keystore()),
            offchain_db: backend.offchain_storage(),
            transaction_pool: Some(OffchainTransactionPoolFactory::new(pool.clone())),
            network_provider: Arc::new(network.clone()),
            is_validator: config.role.is_authority(),
            enable_http_requests: false,
            custom_extensions: |_| Vec::new(),
        })?;
        let workers = workers.run(client.clone(), tasks.spawn_handle());
        tasks.spawn_handle().spawn("offchain-workers", "offchain-worker", workers);
    }

    // Reports are not passed on, so only an author can get one into a block.
    if config.role.is_authority() {
        let watch = equivocation::watch(client.clone(), pool.clone());
        tasks.spawn_handle().spawn_blocking("babe-equivocations", None, watch);
    }

    let (authors, finalizes) = (config.role.is_authority(), !config.disable_grandpa);
    let view = finality.view(&backend);
    sc_service::spawn_tasks(SpawnTasksParams {
        config,
        client: client.clone(),
        backend,
        task_manager: &mut tasks,
        keystore: keystore.keystore(),
        transaction_pool: pool.clone(),
        rpc_builder: Box::new(move |executor| rpc::methods(&client, &pool, view.clone(), executor)),
        network: network.clone(),
        system_rpc_tx,
        tx_handler_controller,
        sync_service: sync.clone(),
        telemetry: telemetry.as_mut(),
        tracing_execute_block: None,
    })?;

    // Not earlier: `spawn_tasks` puts the keys of `--alice` and the like into the keystore, and a
    // voter that starts without its key sits out the first round, which then never ends.
    if authors {
        authoring.start(&keystore, &sync, &tasks)?;
    }
    if finalizes {
        finality.start(&keystore, &network, &sync, protocol, votes, &tasks)?;
    }
    Ok(tasks)
}
