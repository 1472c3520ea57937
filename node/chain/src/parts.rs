//! What a node needs to import blocks, with or without a network.

use crate::consensus::Consensus;
use pir_dsn_runtime::{OpaqueBlock as Block, RuntimeApi};
use sc_consensus::DefaultImportQueue;
use sc_consensus_grandpa::GrandpaPruningFilter;
use sc_executor::WasmExecutor;
use sc_service::{Configuration, Error, KeystoreContainer, TaskManager};
use sc_telemetry::{Telemetry, TelemetryWorker};
use std::sync::Arc;

pub type Client = sc_service::TFullClient<Block, RuntimeApi, WasmExecutor>;
pub type Backend = sc_service::TFullBackend<Block>;
pub type Pool = sc_transaction_pool::TransactionPoolHandle<Block, Client>;

pub struct Parts {
    pub client: Arc<Client>,
    pub backend: Arc<Backend>,
    pub keystore: KeystoreContainer,
    pub pool: Arc<Pool>,
    pub import_queue: DefaultImportQueue<Block>,
    pub consensus: Consensus,
    pub telemetry: Option<Telemetry>,
    pub tasks: TaskManager,
}

impl Parts {
    /// Opens the database, and writes the genesis block if it is new.
    pub fn open(config: &Configuration) -> Result<Self, Error> {
        let endpoints = config.telemetry_endpoints.clone().filter(|list| !list.is_empty());
        let (worker, telemetry) = match endpoints {
            Some(endpoints) => {
                let worker = TelemetryWorker::new(16)?;
                let telemetry = worker.handle().new_telemetry(endpoints);
                (Some(worker), Some(telemetry))
            }
            None => (None, None),
        };
        let reporter = telemetry.as_ref().map(Telemetry::handle);

        let (client, backend, keystore, mut tasks) = sc_service::new_full_parts(
            config,
            reporter.clone(),
            sc_service::new_wasm_executor(&config.executor),
            // Warp sync is proved from the blocks that change the validators.
            vec![Arc::new(GrandpaPruningFilter)],
        )?;
        let client: Arc<Client> = Arc::new(client);
        if let Some(worker) = worker {
            tasks.spawn_handle().spawn("telemetry", None, worker.run());
        }

        let pool = sc_transaction_pool::Builder::new(
            tasks.spawn_essential_handle(),
            client.clone(),
            config.role.is_authority().into(),
        )
        .with_options(config.transaction_pool.clone())
        .with_prometheus(config.prometheus_registry())
        .build();
        let pool = Arc::new(pool);

        let (consensus, import_queue) =
            Consensus::new(config, &client, &backend, &pool, reporter, &mut tasks)?;
        Ok(Self { client, backend, keystore, pool, import_queue, consensus, telemetry, tasks })
    }
}
