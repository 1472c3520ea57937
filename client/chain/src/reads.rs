//! How long, how often and how many at a time a node is asked.

use crate::Error;
use std::{fmt::Display, sync::Arc, time::Duration};
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, timeout};

/// How long to wait for an answer from a node, or for the next finalized block.
pub(crate) const NODE_TIMEOUT: Duration = Duration::from_secs(45);

/// A node queues 20 proof requests for all of its light clients, and turns away the rest.
const AT_ONCE: usize = 4;

const RETRY_PAUSE: Duration = Duration::from_millis(250);

/// Paces one connection's reads of state.
#[derive(Clone)]
pub(crate) struct Reads {
    turns: Arc<Semaphore>,
    retry_for: Duration,
}

impl Reads {
    /// For a light client. After a node has turned it away, it stays away for ten seconds.
    pub(crate) fn retried() -> Self {
        Self { retry_for: NODE_TIMEOUT, ..Self::tried_once() }
    }

    /// For RPC, where an error means that the state or the connection is gone.
    pub(crate) fn tried_once() -> Self {
        Self { turns: Arc::new(Semaphore::new(AT_ONCE)), retry_for: Duration::ZERO }
    }

    pub(crate) async fn run<T, E: Display, Read: Future<Output = Result<T, E>>>(
        &self,
        read: impl Fn() -> Read,
    ) -> Result<T, Error> {
        let _turn = self.turns.acquire().await;
        let give_up = Instant::now() + self.retry_for;
        loop {
            match ask(read()).await {
                Err(_) if Instant::now() < give_up => sleep(RETRY_PAUSE).await,
                done => return done,
            }
        }
    }
}

/// Waits for a node's answer, but not for ever.
pub(crate) async fn ask<T, E: Display>(
    request: impl Future<Output = Result<T, E>>,
) -> Result<T, Error> {
    timeout(NODE_TIMEOUT, request).await.map_err(|_| Error::node("no answer"))?.map_err(Error::node)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    #[tokio::test]
    async fn only_a_light_client_tries_a_failed_read_again() {
        let tries = Cell::new(0);
        let fails_twice = || async {
            tries.set(tries.get() + 1);
            if tries.get() > 2 { Ok(tries.get()) } else { Err("turned away") }
        };
        let error = Reads::tried_once().run(fails_twice).await.unwrap_err();
        assert!(error.to_string().contains("turned away"));
        assert_eq!(Reads::retried().run(fails_twice).await.unwrap(), 3);
    }

    #[tokio::test]
    async fn no_more_reads_are_under_way_than_a_node_will_queue() {
        let (reads, under_way, most) = (Reads::retried(), Cell::new(0), Cell::new(0));
        let read = || async {
            under_way.set(under_way.get() + 1);
            most.set(most.get().max(under_way.get()));
            tokio::task::yield_now().await;
            Ok::<_, String>(under_way.replace(under_way.get() - 1))
        };
        futures::future::try_join_all((0..50).map(|_| reads.run(read))).await.unwrap();
        assert_eq!(most.get(), AT_ONCE);
    }
}
