//! What is waiting to be sent to the chain.

use pir_dsn_chain::Call;
use pir_dsn_types::{Batch, Certificate, Epoch, StoreId, Version, possession::Sample};
use std::sync::Arc;
use tokio::sync::watch;

/// The latest proof and the latest batch. Each stays until finalized state has no use for it.
#[derive(Default)]
pub struct PendingTransactions(watch::Sender<Latest>);

#[derive(Clone, Default)]
pub(super) struct Latest {
    pub proof: Option<PendingProof>,
    pub batch: Option<PendingBatch>,
}

#[derive(Clone)]
pub(super) struct PendingProof {
    pub store: StoreId,
    pub seed: [u8; 32],
    pub call: Arc<Call>,
}

#[derive(Clone)]
pub(super) struct PendingBatch {
    pub store: StoreId,
    pub epoch: Epoch,
    pub version: Version,
    pub call: Arc<Call>,
}

impl PendingTransactions {
    pub fn prove(&self, store: StoreId, seed: [u8; 32], samples: &[Sample]) {
        let call = Arc::new(Call::prove(store, seed, samples));
        self.0.send_modify(|latest| latest.proof = Some(PendingProof { store, seed, call }));
    }

    pub fn submit_batch(&self, batch: &Batch, certificate: &Certificate) {
        let call = Arc::new(Call::submit_batch(batch, certificate));
        let &Batch { store, epoch, version, .. } = batch;
        let pending = PendingBatch { store, epoch, version, call };
        self.0.send_modify(|latest| latest.batch = Some(pending));
    }

    pub(super) fn subscribe(&self) -> watch::Receiver<Latest> {
        self.0.subscribe()
    }
}
