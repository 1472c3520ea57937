//! Reading the store through in the background, so that a spoiled file is found and copied again
//! while other members still have it.

use crate::state::{Seat, State, lock};
use pir_dsn_types::Entry;
use std::{sync::Arc, time::Duration};
use tokio::time::{Instant, sleep, sleep_until};

/// From the start of one pass to the next, unless a pass takes longer.
const PERIODS_APART: u32 = 3;

const BYTES_A_SECOND: f64 = (16 << 20) as f64;

/// What opening a file costs a disk, as bytes read.
const SEEK: u64 = 64 << 10;

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let mut blocks = state.finalized.subscribe();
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
        if let Some(seat) = state.seat() {
            pass(&state, seat).await;
        }
    }
}

async fn pass(state: &State, seat: Arc<Seat>) {
    let mut files: Vec<Entry> = lock(&seat.history).all_files().copied().collect();
    files.sort_unstable();
    files.dedup();
    // Each pass starts somewhere else, or a miner that often restarts would never reach the end.
    let seed = seat.challenge.as_ref().map_or([0; 32], |challenge| challenge.seed);
    let first = files.partition_point(|file| file.fid.0 < seed);
    files.rotate_left(first);
    let is_alone = seat.is_alone();
    drop(seat);

    let pause = |bytes| sleep(Duration::from_secs_f64(bytes as f64 / BYTES_A_SECOND));
    let pace = |bytes| {
        state.counters.scrubbed_bytes.inc_by(bytes);
        pause(bytes)
    };
    let (mut checked, mut bad) = (0, 0);
    for file in files.into_iter().filter(|file| state.blobs.has_copy(file)) {
        checked += 1;
        bad += usize::from(!state.blobs.check(file, pace).await);
        pause(SEEK).await;
    }
    tracing::info!(files = checked, bad, "scrubbed the store");
    if bad > 0 && is_alone {
        tracing::error!(
            "{bad} of the store's files are spoiled, and there is no other member to copy from; \
             proofs that touch them will fail until you restore them to blobs/ from a backup"
        );
    }
}
