//! BABE and GRANDPA. Every block passes through both on its way into the database.

mod authoring;
pub mod equivocation;
mod finality;

use crate::parts::{Backend, Client, Pool};
use pir_dsn_runtime::OpaqueBlock as Block;
use sc_consensus::DefaultImportQueue;
use sc_consensus_babe::{BabeBlockImport, BabeLink, ImportQueueParams};
use sc_consensus_grandpa::{GrandpaBlockImport, LinkHalf, SharedVoterState};
use sc_service::config::PrometheusConfig;
use sc_service::{Configuration, Error, Role, TaskManager};
use sc_telemetry::TelemetryHandle;
use sc_transaction_pool_api::{OffchainTransactionPoolFactory, RejectAllTxPool};
use sp_consensus_babe::SlotDuration;
use sp_consensus_babe::inherents::BabeCreateInherentDataProviders;
use std::sync::Arc;

pub use authoring::Authoring;
pub use finality::{Finality, FinalityView};

type SelectChain = sc_consensus::LongestChain<Backend, Block>;
type Inherents = BabeCreateInherentDataProviders<Block>;
type GrandpaImport = GrandpaBlockImport<Backend, Block, Client, SelectChain>;
type Import = BabeBlockImport<Block, Client, GrandpaImport, Inherents, SelectChain>;
type GrandpaLink = LinkHalf<Block, Client, SelectChain>;

/// A justification is kept for at least one block in so many, for nodes that catch up.
const JUSTIFICATION_PERIOD: u32 = 512;

/// What consensus needs of the node's configuration, which is used up before it starts.
#[derive(Clone)]
struct Settings {
    name: String,
    role: Role,
    force_authoring: bool,
    prometheus: Option<PrometheusConfig>,
    telemetry: Option<TelemetryHandle>,
}

/// The two halves of consensus, ready to start once there is a network.
pub struct Consensus {
    pub authoring: Authoring,
    pub finality: Finality,
}

impl Consensus {
    pub fn new(
        config: &Configuration,
        client: &Arc<Client>,
        backend: &Arc<Backend>,
        pool: &Arc<Pool>,
        telemetry: Option<TelemetryHandle>,
        tasks: &mut TaskManager,
    ) -> Result<(Self, DefaultImportQueue<Block>), Error> {
        let select_chain = SelectChain::new(backend.clone());
        let (grandpa_import, grandpa_link) = sc_consensus_grandpa::block_import(
            client.clone(),
            JUSTIFICATION_PERIOD,
            client,
            select_chain.clone(),
            telemetry.clone(),
        )?;

        let babe = sc_consensus_babe::configuration(&**client)?;
        let slot_duration = babe.slot_duration();
        let (import, link): (Import, BabeLink<Block>) = sc_consensus_babe::block_import(
            babe,
            grandpa_import.clone(),
            client.clone(),
            inherents(slot_duration),
            select_chain.clone(),
            // Its reports are void, and in the pool they would keep ours out; see `equivocation`.
            OffchainTransactionPoolFactory::new(RejectAllTxPool::<Block>::default()),
        )?;
        let (queue, worker) = sc_consensus_babe::import_queue(ImportQueueParams {
            link: link.clone(),
            block_import: import.clone(),
            justification_import: Some(Box::new(grandpa_import)),
            client: client.clone(),
            slot_duration,
            spawner: &tasks.spawn_essential_handle(),
            registry: config.prometheus_registry(),
            telemetry: telemetry.clone(),
        })?;
        // The worker is an essential task that ends with its handle, and the node with it.
        tasks.keep_alive(worker);

        let settings = Settings {
            name: config.network.node_name.clone(),
            role: config.role,
            force_authoring: config.force_authoring,
            prometheus: config.prometheus_config.clone(),
            telemetry,
        };
        let authoring = Authoring {
            client: client.clone(),
            pool: pool.clone(),
            import,
            link,
            select_chain,
            settings: settings.clone(),
        };
        let voter = SharedVoterState::empty();
        let finality = Finality { link: grandpa_link, pool: pool.clone(), settings, voter };
        Ok((Self { authoring, finality }, queue))
    }
}

/// The time and the slot that it falls in.
fn inherents(slot_duration: SlotDuration) -> Inherents {
    Arc::new(move |_parent, ()| async move {
        let time = sp_timestamp::InherentDataProvider::from_system_time();
        let slot =
            sp_consensus_babe::inherents::InherentDataProvider::from_timestamp_and_slot_duration(
                *time,
                slot_duration,
            );
        Ok((slot, time))
    })
}
