//! Waiting for a turn at a miner.

use pir_dsn_wire::{Error, Refusal};
use std::time::Duration;

/// A miner lets each attempt queue for 15 s, so this is about five minutes.
const ATTEMPTS: usize = 20;
const PAUSE: Duration = Duration::from_secs(1);

/// Repeats `attempt` while the miner says that it is busy, but not for ever.
pub(crate) async fn while_busy<T, Attempt: Future<Output = Result<T, Error>>>(
    attempt: impl Fn() -> Attempt,
) -> Result<T, Error> {
    for _ in 1..ATTEMPTS {
        match attempt().await {
            Err(Error::Refused(Refusal::Busy)) => tokio::time::sleep(PAUSE).await,
            done => return done,
        }
    }
    attempt().await
}
