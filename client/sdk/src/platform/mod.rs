//! What the core needs, from a native program: smoldot, libp2p, a home on disk, and Tokio.

mod chain;
mod database;
mod files;
mod network;
mod records;

pub(crate) use chain::Connection;

use crate::{Home, blocking};
use async_trait::async_trait;
use pir_dsn_core::platform::{Clock, Platform, Random, Worker};
use rand::{Rng, rngs::OsRng};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;

pub(crate) fn native(home: Home) -> Platform {
    let system = Arc::new(System { start: Instant::now() });
    Platform {
        network: Arc::new(network::Libp2p),
        files: Arc::new(files::HomeFiles(home.clone())),
        records: Arc::new(records::HomeRecords(home)),
        clock: system.clone(),
        worker: system.clone(),
        random: system,
    }
}

struct System {
    start: Instant,
}

#[async_trait]
impl Clock for System {
    fn now(&self) -> Duration {
        self.start.elapsed()
    }

    async fn sleep(&self, time: Duration) {
        tokio::time::sleep(time).await;
    }
}

#[async_trait]
impl Worker for System {
    async fn run(&self, job: Box<dyn FnOnce() + Send>) {
        blocking(job).await;
    }
}

impl Random for System {
    fn seed(&self) -> [u8; 32] {
        OsRng.r#gen()
    }
}
