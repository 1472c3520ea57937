//! Making blocks.

use super::{Import, SelectChain, Settings, inherents};
use crate::parts::{Client, Pool};
use pir_dsn_runtime::OpaqueBlock as Block;
use sc_basic_authorship::ProposerFactory;
use sc_consensus_babe::{BabeLink, BabeParams, SlotProportion};
use sc_network_sync::SyncingService;
use sc_service::{Error, KeystoreContainer, TaskManager};
use std::sync::Arc;

/// The part of a slot in which its author may fill the block.
const PROPOSING_SHARE: f32 = 0.5;

pub struct Authoring {
    pub(super) client: Arc<Client>,
    pub(super) pool: Arc<Pool>,
    pub(super) import: Import,
    pub(super) link: BabeLink<Block>,
    pub(super) select_chain: SelectChain,
    pub(super) settings: Settings,
}

impl Authoring {
    /// Makes a block in each slot that a key in `keystore` can claim.
    pub fn start(
        self,
        keystore: &KeystoreContainer,
        sync: &Arc<SyncingService<Block>>,
        tasks: &TaskManager,
    ) -> Result<(), Error> {
        let proposer = ProposerFactory::new(
            tasks.spawn_handle(),
            self.client.clone(),
            self.pool,
            self.settings.prometheus.as_ref().map(|config| &config.registry),
            self.settings.telemetry.clone(),
        );
        let worker = sc_consensus_babe::start_babe(BabeParams {
            keystore: keystore.keystore(),
            client: self.client,
            select_chain: self.select_chain,
            env: proposer,
            block_import: self.import,
            sync_oracle: sync.clone(),
            justification_sync_link: sync.clone(),
            create_inherent_data_providers: inherents(self.link.config().slot_duration()),
            force_authoring: self.settings.force_authoring,
            backoff_authoring_blocks: None::<()>,
            babe_link: self.link,
            block_proposal_slot_portion: SlotProportion::new(PROPOSING_SHARE),
            max_block_proposal_slot_portion: None,
            telemetry: self.settings.telemetry,
        })?;
        tasks.spawn_essential_handle().spawn_blocking("babe", "block-authoring", worker);
        Ok(())
    }
}
