//! What the protocol needs from the machine that it runs on.
//!
//! Every trait is `Send` and `Sync`, so that a native program can move a transfer between threads.
//! A shell with one thread can meet that by wrapping its handles.

mod chain;
mod memory_blob;
mod network;
mod storage;

pub use chain::{AccountState, Block, Call, Chain, Owner, Terms, Transaction};
pub use chain::{Extension, UploadTime};
pub use memory_blob::MemoryBlob;
pub use network::{Endpoint, Network, Stream};
pub use storage::{Blob, Draft, Files, NameRecord, PartialFetch, Records};

use crate::Error;
use async_trait::async_trait;
use futures::channel::oneshot;
use futures::future::{Either, select};
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;
use std::{io, path::Path};

/// All that a [`Client`](crate::Client) uses, apart from its connection to the chain.
#[derive(Clone)]
pub struct Platform {
    /// Reaches miners.
    pub network: Arc<dyn Network>,
    /// Holds what is large, and may be lost.
    pub files: Arc<dyn Files>,
    /// Holds what is small, and must not be lost.
    pub records: Arc<dyn Records>,
    /// Tells the time.
    pub clock: Arc<dyn Clock>,
    /// Runs what would block.
    pub worker: Arc<dyn Worker>,
    /// Gives secrets.
    pub random: Arc<dyn Random>,
}

/// A clock that never goes back.
#[async_trait]
pub trait Clock: Send + Sync {
    /// The time since some fixed moment.
    fn now(&self) -> Duration;

    /// Returns once `time` has passed.
    async fn sleep(&self, time: Duration);
}

/// A place for work that computes or waits for storage.
#[async_trait]
pub trait Worker: Send + Sync {
    /// Runs `job` to its end, without holding up other futures if the platform allows.
    async fn run(&self, job: Box<dyn FnOnce() + Send>);
}

/// A cryptographic generator. The privacy of every query rests on it.
pub trait Random: Send + Sync {
    /// Bytes that no one can guess.
    fn seed(&self) -> [u8; 32];
}

impl Platform {
    /// Runs `job` on the worker.
    pub(crate) async fn blocking<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> T {
        let (sender, receiver) = oneshot::channel();
        let platform = self.clone();
        self.worker.run(Box::new(move || drop(sender.send(job(&platform))))).await;
        receiver.await.expect("a worker runs each job to its end")
    }

    /// The outcome of `step`, unless it takes longer than `limit`.
    pub(crate) async fn within<T>(
        &self,
        limit: Duration,
        step: impl Future<Output = T>,
    ) -> Option<T> {
        match select(pin!(step), self.clock.sleep(limit)).await {
            Either::Left((outcome, _)) => Some(outcome),
            Either::Right(_) => None,
        }
    }

    /// Waits for the lock called `name`, which is held until the result is dropped.
    pub(crate) async fn lock(&self, name: String) -> Result<Box<dyn Send + Sync>, Error> {
        self.blocking(move |platform| platform.records.lock(&name)).await
    }

    pub(crate) fn rng(&self) -> ChaCha20Rng {
        ChaCha20Rng::from_seed(self.random.seed())
    }

    pub(crate) fn scratch(&self) -> Result<Arc<dyn Blob>, Error> {
        self.files.scratch().map_err(|error| self.cannot_write(error))
    }

    pub(crate) fn cannot_write(&self, error: io::Error) -> Error {
        Error::io("write in", self.path(), error)
    }

    pub(crate) fn path(&self) -> &Path {
        self.files.path()
    }
}
