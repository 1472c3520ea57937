//! Deciding when files may leave the disk.

use crate::{blobs::Blobs, records::Checkpoint, snapshot::StoreSnapshot};
use pir_dsn_chain::{Block, Error};
use pir_dsn_types::{Fid, Quorum, Version};
use std::{collections::HashSet, sync::Arc};
use tokio::task::block_in_place;

pub struct Eraser {
    blobs: Arc<Blobs>,
    /// The version of the store when we were first seen to have no seat in it.
    left_at: Option<Version>,
    has_warned: bool,
}

impl Eraser {
    pub fn new(blobs: Arc<Blobs>) -> Self {
        Self { blobs, left_at: None, has_warned: false }
    }

    /// Erases what no query, challenge or open request of our store can need.
    pub fn erase_unneeded(&mut self, snapshot: &StoreSnapshot) {
        self.left_at = None;
        self.has_warned = false;
        self.erase(&snapshot.uploads().map(|upload| upload.entry.fid).collect());
    }

    /// For a miner without a seat: erases its former store, once no file can be lost by that.
    pub async fn erase_former_store(
        &mut self,
        block: &Block,
        last: Checkpoint,
    ) -> Result<(), Error> {
        if let Err(error) = block_in_place(|| self.blobs.prune_parts(&HashSet::new())) {
            tracing::error!(%error, "cannot erase a file");
        }
        let Some(id) = last.store.filter(|_| !self.blobs.is_empty()) else { return Ok(()) };
        let is_safe = match block.store(id).await? {
            None => last.files == 0,
            Some(store) => {
                let (summary, challenge) =
                    tokio::try_join!(block.summary(id), block.challenge(id))?;
                let left_at = *self.left_at.get_or_insert(summary.version);
                // Of 2f+1 members that prove all that we knew of, f+1 are honest.
                challenge.zip(Quorum::of(store.members.len())).is_some_and(|(challenge, quorum)| {
                    challenge.summary.version >= left_at
                        && challenge.proved.count_ones() as usize >= quorum.votes()
                })
            }
        };
        if is_safe {
            block_in_place(|| self.erase(&HashSet::new()));
            tracing::info!(store = %id, "erased the files of the former store");
        } else if !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(
                "this miner has no seat in store {id} any more; it keeps the files until the \
                 store's members prove that they have them, or it takes another seat"
            );
        }
        Ok(())
    }

    fn erase(&self, uploads: &HashSet<Fid>) {
        if let Err(error) = self.blobs.erase_unclaimed(uploads) {
            tracing::error!(%error, "cannot erase a file");
        }
    }
}
