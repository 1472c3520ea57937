//! Reading the store through in the background, so that a spoiled file is found and copied again
//! while other members still have it.

use crate::{blobs::Blobs, chain_state::ChainState, counters::Counters};
use pir_dsn_types::Fid;
use std::{sync::Arc, time::Duration};
use tokio::time::{Instant, sleep, sleep_until};

/// From the start of one pass to the next, unless a pass takes longer.
const PERIODS_APART: u32 = 3;

const BYTES_A_SECOND: f64 = (16 << 20) as f64;

/// What opening a file costs a disk, as bytes read.
const SEEK: u64 = 64 << 10;

pub struct Scrubber {
    pub chain: Arc<ChainState>,
    pub blobs: Arc<Blobs>,
    pub counters: Arc<Counters>,
}

impl Scrubber {
    pub async fn run(self) -> anyhow::Result<()> {
        let mut blocks = self.chain.finalized.subscribe();
        let interval = loop {
            let block = blocks.borrow_and_update().clone();
            match block.period().await {
                Ok(period) => break Duration::from_secs(period.into()) * PERIODS_APART,
                Err(_) => blocks.changed().await?,
            }
        };
        let mut start = Instant::now();
        loop {
            sleep_until(start + interval).await;
            start = Instant::now();
            let Some(snapshot) = self.chain.snapshot() else { continue };
            // Each pass starts somewhere else, or a miner that often restarts would never finish.
            let first = Fid(snapshot.challenge.as_ref().map_or([0; 32], |it| it.seed));
            let is_alone = snapshot.is_alone();
            drop(snapshot);
            self.pass(first, is_alone).await;
        }
    }

    async fn pass(&self, first: Fid, is_alone: bool) {
        let pause = |bytes| sleep(Duration::from_secs_f64(bytes as f64 / BYTES_A_SECOND));
        let pace = |bytes| {
            self.counters.scrubbed_bytes.inc_by(bytes);
            pause(bytes)
        };
        let mut checked: usize = 0;
        let mut bad: usize = 0;
        for file in self.blobs.all_after(first) {
            if !self.blobs.is_needed(file.fid) || !self.blobs.has_copy(&file) {
                tokio::task::yield_now().await;
                continue;
            }
            checked += 1;
            bad += usize::from(!self.blobs.check(file, pace).await);
            pause(SEEK).await;
        }
        tracing::info!(files = checked, bad, "scrubbed the store");
        if bad > 0 && is_alone {
            tracing::error!(
                "{bad} of the store's files are spoiled, and there is no other member to copy \
                 from; proofs that touch them will fail until you restore them to blobs/ from a \
                 backup"
            );
        }
    }
}
