//! Waiting for a turn at a miner.

use pir_dsn_wire::{Error, Refusal};
use std::time::Duration;
use tokio::time::{Instant, sleep};

const ATTEMPTS: usize = 20;
const PAUSE: Duration = Duration::from_secs(1);

/// No attempt starts later than this, however slowly a miner refuses.
const LIMIT: Duration = Duration::from_secs(300);

/// Repeats `attempt` while the miner says that it is busy, but not for ever.
pub(crate) async fn while_busy<T, Attempt: Future<Output = Result<T, Error>>>(
    attempt: impl Fn() -> Attempt,
) -> Result<T, Error> {
    let start = Instant::now();
    for _ in 1..ATTEMPTS {
        match attempt().await {
            Err(Error::Refused(Refusal::Busy)) if start.elapsed() + PAUSE < LIMIT => {
                sleep(PAUSE).await;
            }
            done => return done,
        }
    }
    attempt().await
}
