//! Finalizing blocks.

use super::{GrandpaLink, JUSTIFICATION_PERIOD, Settings};
use crate::parts::{Backend, Pool};
use pir_dsn_runtime::OpaqueBlock as Block;
use pir_dsn_types::BlockNumber;
use sc_consensus_grandpa::warp_proof::NetworkProvider;
use sc_consensus_grandpa::{
    FinalityProofProvider, GrandpaJustificationStream, GrandpaParams, SharedAuthoritySet,
    SharedVoterState,
};
use sc_network::service::traits::NetworkService;
use sc_network::{NotificationService, ProtocolName};
use sc_network_sync::SyncingService;
use sc_service::{Error, KeystoreContainer, TaskManager, WarpSyncConfig};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_core::H256;
use std::sync::Arc;
use std::time::Duration;

/// Sets the pace of GRANDPA's rounds. Every upload waits for finality twice.
const GOSSIP_DURATION: Duration = Duration::from_millis(100);

pub struct Finality {
    pub(super) link: GrandpaLink,
    pub(super) pool: Arc<Pool>,
    pub(super) settings: Settings,
    pub(super) voter: SharedVoterState,
}

#[derive(Clone)]
pub struct FinalityView {
    pub authorities: SharedAuthoritySet<H256, BlockNumber>,
    pub voter: SharedVoterState,
    pub justifications: GrandpaJustificationStream<Block>,
    pub proofs: Arc<FinalityProofProvider<Backend, Block>>,
}

impl Finality {
    /// Lets the node serve warp sync to light clients and other nodes, and use it itself.
    pub fn warp_sync(&self, backend: &Arc<Backend>) -> WarpSyncConfig<Block> {
        let authorities = self.link.shared_authority_set().clone();
        let provider = NetworkProvider::new(backend.clone(), authorities, Vec::new());
        WarpSyncConfig::WithProvider(Arc::new(provider))
    }

    /// What the `grandpa_*` RPC methods look at.
    pub fn view(&self, backend: &Arc<Backend>) -> FinalityView {
        let authorities = self.link.shared_authority_set().clone();
        FinalityView {
            proofs: FinalityProofProvider::new_for_service(
                backend.clone(),
                Some(authorities.clone()),
            ),
            authorities,
            voter: self.voter.clone(),
            justifications: self.link.justification_stream(),
        }
    }

    /// Follows the votes and, on a validator, casts its own.
    pub fn start(
        self,
        keystore: &KeystoreContainer,
        network: &Arc<dyn NetworkService>,
        sync: &Arc<SyncingService<Block>>,
        protocol_name: ProtocolName,
        notification_service: Box<dyn NotificationService>,
        tasks: &TaskManager,
    ) -> Result<(), Error> {
        let voter = sc_consensus_grandpa::run_grandpa_voter(GrandpaParams {
            config: sc_consensus_grandpa::Config {
                gossip_duration: GOSSIP_DURATION,
                justification_generation_period: JUSTIFICATION_PERIOD,
                observer_enabled: false,
                local_role: self.settings.role,
                name: Some(self.settings.name.clone()),
                keystore: self.settings.role.is_authority().then(|| keystore.keystore()),
                telemetry: self.settings.telemetry.clone(),
                protocol_name,
            },
            link: self.link,
            network: network.clone(),
            sync: sync.clone(),
            notification_service,
            // The default rule stays two blocks behind the best one, which only pays with forks.
            voting_rule: (),
            prometheus_registry: self.settings.prometheus.map(|config| config.registry),
            shared_voter_state: self.voter,
            telemetry: self.settings.telemetry,
            offchain_tx_pool_factory: OffchainTransactionPoolFactory::new(self.pool),
        })?;
        tasks.spawn_essential_handle().spawn_blocking("grandpa-voter", None, voter);
        Ok(())
    }
}
