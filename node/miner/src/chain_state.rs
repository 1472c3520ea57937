//! What the miner has read from the chain. One task writes it, and the others watch it.

use crate::snapshot::StoreSnapshot;
use pir_dsn_chain::Block;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tokio::sync::watch;

pub struct ChainState {
    /// The latest finalized block.
    pub finalized: watch::Sender<Block>,
    /// When the miner last acted on a new one.
    pub progressed: Mutex<Instant>,
    /// The node's best block, which may never be finalized.
    pub best: watch::Sender<Block>,
    /// Our store as of the latest finalized block; none while we are in no store.
    pub store: watch::Sender<Option<Arc<StoreSnapshot>>>,
}

impl ChainState {
    pub fn new(block: Block) -> Self {
        Self {
            finalized: watch::Sender::new(block.clone()),
            progressed: Mutex::new(Instant::now()),
            best: watch::Sender::new(block),
            store: watch::Sender::new(None),
        }
    }

    pub fn snapshot(&self) -> Option<Arc<StoreSnapshot>> {
        self.store.borrow().clone()
    }

    /// The first snapshot that is `ready`, if one comes in time. Others may be a block ahead of us.
    pub async fn snapshot_when(
        &self,
        timeout: Duration,
        ready: impl Fn(&StoreSnapshot) -> bool,
    ) -> Option<Arc<StoreSnapshot>> {
        let mut snapshots = self.store.subscribe();
        let found = snapshots.wait_for(|snapshot| snapshot.as_deref().is_some_and(&ready));
        tokio::time::timeout(timeout, found).await.ok()?.ok()?.clone()
    }
}
