//! The values that decoding needs, and that only hanging up gives.

use crate::Client;
use crate::platform::{Endpoint, Platform};
use std::time::Duration;

/// Shows that no connection to a miner is left.
pub(super) struct HungUp {
    at: Duration,
}

impl HungUp {
    pub(super) async fn by_closing(endpoint: Box<dyn Endpoint>, platform: &Platform) -> Self {
        endpoint.hang_up().await;
        Self { at: platform.clock.now() }
    }

    pub(super) fn at(&self) -> Duration {
        self.at
    }

    /// Returns `pause` after the hang-up, so that what comes next does not show how long decoding
    /// took. If that moment has passed, the pause is doubled until it has not.
    pub(super) async fn wait_out(&self, mut pause: Duration, platform: &Platform) {
        let elapsed = platform.clock.now().saturating_sub(self.at);
        while pause < elapsed {
            pause = (pause * 2).max(Duration::from_millis(1));
        }
        platform.clock.sleep(pause - elapsed).await;
    }
}

/// Shows that the client has left the chain, or that it will wait out decoding before it does.
pub(super) struct LeftChain {
    is_still_there: bool,
}

impl LeftChain {
    pub(super) async fn by_closing(client: Client) -> Self {
        client.chain.close().await;
        Self { is_still_there: false }
    }

    /// For a fetch that may yet turn to another miner or store.
    pub(super) fn not_yet() -> Self {
        Self { is_still_there: true }
    }

    /// For a reader. It stays for as long as its user likes, so there is no leaving to hide.
    pub(super) fn never() -> Self {
        Self { is_still_there: false }
    }

    pub(super) fn is_still_there(&self) -> bool {
        self.is_still_there
    }
}
