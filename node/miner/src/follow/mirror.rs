//! Keeping the store's catalogue in step with the chain, and with it the list of needed files.

use super::needs::Needs;
use crate::history::{History, RECENT};
use crate::{blobs::Blobs, catalogue::Catalogue};
use pir_dsn_chain::{Block, Error};
use pir_dsn_types::{BlockNumber, StoreId, Version};
use std::sync::Arc;
use tokio::task::block_in_place;

pub struct Mirror {
    pub store: StoreId,
    pub catalogue: Catalogue,
    pub history: Arc<History>,
    needs: Needs,
    /// The block that it reflects, once it reflects one.
    pub block: Option<BlockNumber>,
    /// Whether it has passed over a version, and so may not know of a deleted file.
    has_skipped: bool,
}

impl Mirror {
    pub fn new(store: StoreId, blobs: Arc<Blobs>) -> Self {
        Self {
            store,
            catalogue: Catalogue::default(),
            history: Arc::default(),
            needs: Needs::new(blobs),
            block: None,
            has_skipped: false,
        }
    }

    /// `head` must not be older than what it reflects.
    ///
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
            for (version, overwritten) in head.undos(self.store).await? {
                let deleted = overwritten.into_iter().filter_map(|(_, leaf)| leaf);
                deleted.for_each(|file| self.needs.keep_deleted(version, file));
            }
            self.has_skipped = false;
        }
        Ok(())
    }

    /// Lets go of the versions and files that neither a query nor a challenge can need.
    pub fn prune(&mut self, block: BlockNumber, challenged: Version) {
        self.needs.keep_from(self.history.prune(block).min(challenged));
    }

    /// Changes nothing if it fails or is cancelled.
    async fn update(&mut self, block: &Block) -> Result<(), Error> {
        let (catalogue, pages) = self.catalogue.at(block, self.store).await?;
        let before = self.catalogue.summary.version;
        let version = catalogue.summary.version;
        if version != before {
            block_in_place(|| {
                for (old, new) in self.catalogue.differences(&catalogue, &pages) {
                    self.needs.replace(version, old, new);
                }
            });
            self.history.advance(block.number(), version, catalogue.prover.clone());
            self.has_skipped |= version != before.next();
            self.catalogue = catalogue;
        }
        self.block = Some(block.number());
        Ok(())
    }
}
