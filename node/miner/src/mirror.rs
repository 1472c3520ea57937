//! The store's catalogue, kept in step with the chain in the three shapes that a miner needs.

use crate::history::{History, RECENT};
use crate::state::lock;
use pir_dsn_aca::Prover;
use pir_dsn_chain::{Block, Catalogue, Error};
use pir_dsn_types::{BlockNumber, StoreId};
use std::sync::{Arc, Mutex};
use tokio::task::block_in_place;

pub struct Mirror {
    /// The block that it reflects, once it reflects one.
    block: Option<BlockNumber>,
    /// Whether it has passed over a version, and so may not know of a deleted file.
    has_skipped: bool,
    pub catalogue: Catalogue,
    pub prover: Arc<Prover>,
    pub history: Arc<Mutex<History>>,
}

impl Mirror {
    pub fn new(store: StoreId) -> Self {
        let (block, prover, history) = Default::default();
        Self { block, has_skipped: true, catalogue: Catalogue::empty(store), prover, history }
    }

    /// Passes through the recent blocks before `head` too, since a client may name a version from
    /// any of them. What is older, or no longer in the node, is skipped.
    pub async fn catch_up(&mut self, head: &Block) -> Result<(), Error> {
        let oldest = head.number().saturating_sub(RECENT);
        let next = self.block.map_or(oldest, |block| oldest.max(block + 1));
        for number in next..head.number() {
            if let Ok(block) = head.chain().past(number).await {
                let _skipped = self.update(&block).await;
            }
        }
        self.update(head).await?;
        if self.has_skipped {
            let undos = head.undos(self.catalogue.store()).await?;
            lock(&self.history).recall(&undos);
            self.has_skipped = false;
        }
        Ok(())
    }

    async fn update(&mut self, block: &Block) -> Result<(), Error> {
        let before = self.catalogue.summary().version;
        let changes = self.catalogue.update(block).await?;
        let (version, leaves) = (self.catalogue.summary().version, self.catalogue.leaves());
        if self.block.replace(block.number()).is_none() {
            self.prover = Arc::new(block_in_place(|| Prover::new(leaves)));
            *lock(&self.history) = History::new(version, leaves);
        } else if version != before {
            self.has_skipped |= version != before.next();
            let prover = Arc::make_mut(&mut self.prover);
            changes.iter().for_each(|(index, leaf)| prover.set(*index, leaf.as_ref()));
            lock(&self.history).advance(block.number(), version, &changes);
        }
        Ok(())
    }
}
