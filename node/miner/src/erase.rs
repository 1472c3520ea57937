//! Deciding when files may leave the disk.

use crate::records::Mark;
use crate::state::{Seat, State, lock};
use pir_dsn_chain::{Block, Error};
use pir_dsn_types::{BlockNumber, Fid, Quorum, Version};
use std::collections::HashSet;
use tokio::task::block_in_place;

/// A sweep goes through the whole store, so it is made at most once in so many blocks.
const SWEEPS_APART: BlockNumber = 8;

#[derive(Default)]
pub struct Eraser {
    /// Whether a file may have become needless since the last sweep.
    is_due: bool,
    swept: BlockNumber,
    /// The version of the store when we were first seen to have no seat in it.
    left_at: Option<Version>,
    has_warned: bool,
}

impl Eraser {
    /// Erases what no query, challenge or open request of our store can need.
    pub fn sweep(&mut self, state: &State, seat: &Seat, has_changed: bool) {
        (self.left_at, self.has_warned) = (None, false);
        let now = seat.block.number();
        let challenged = seat.challenge.as_ref().map(|it| it.summary.version).unwrap_or_default();
        self.is_due |= lock(&seat.history).prune(now, challenged) || has_changed;
        if self.is_due && now.saturating_sub(self.swept) >= SWEEPS_APART {
            let mut needed: HashSet<_> =
                lock(&seat.history).all_files().map(|file| file.fid).collect();
            needed.extend(seat.uploads().map(|upload| upload.entry.fid));
            keep_only(state, &needed);
            (self.is_due, self.swept) = (false, now);
        }
    }

    /// For a miner without a seat: erases its former store, once no file can be lost by that.
    pub async fn vacate(&mut self, state: &State, block: &Block, mark: Mark) -> Result<(), Error> {
        let Some(id) = mark.store.filter(|_| !state.blobs.is_empty()) else { return Ok(()) };
        let is_safe = match block.store(id).await? {
            None => mark.files == 0,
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
            block_in_place(|| keep_only(state, &HashSet::new()));
            tracing::info!(store = %id, "erased the files of the former store");
        } else if !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(
                "this miner has no seat in store {id} any more; it keeps the files until the \
                 store's members prove that they have them, or it takes another seat"
            );
        }
        Ok(())
    }
}

fn keep_only(state: &State, needed: &HashSet<Fid>) {
    if let Err(error) = state.blobs.keep_only(needed) {
        tracing::error!(%error, "cannot erase a file");
    }
}
