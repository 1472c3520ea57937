//! What a miner counts. Of queries that is their number, and nothing about any one of them.

use prometheus_client::metrics::counter::Counter;

/// Since the miner started.
#[derive(Default)]
pub struct Counters {
    pub queries: Counter,
    pub refusals: Counter,
    pub uploads: Counter,
    pub copies: Counter,
    pub tokens_signed: Counter,
    pub tokens_spent: Counter,
    pub scrubbed_bytes: Counter,
}
