//! Telling the caller how far a transfer has come.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A callback for [`Update`]s. The default does nothing.
///
/// It is called from the task that does the work, so it must not block. During a retrieval it must
/// also take the same time whatever the file, or a miner could see the difference.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<dyn Fn(Update) + Send + Sync>>);

/// Where an upload or a retrieval stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Update {
    /// What it is doing. The stages of a large upload overlap, so they can come again.
    pub stage: Stage,
    /// The bytes that have been sent, or for a retrieval received.
    pub done: u64,
    /// How many there will be; 0 while that is not known.
    pub total: u64,
}

/// A step of an upload or a retrieval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Hashing and encrypting files.
    Preparing,
    /// Waiting for the chain to finalize their requests.
    Requesting,
    /// Sending them to miners.
    Sending,
    /// Waiting for the chain to finalize the store's answer.
    Confirming,
    /// Reading a store's catalogue.
    Searching,
    /// The file is found, and no miner has been asked yet. `total` is what fetching it will take.
    Planned {
        /// How many bytes are stored for the file. Show nothing that depends on it until the fetch
        /// is over: a user who stops because of it tells a node something about the file.
        size: u64,
    },
    /// Buying retrieval tokens.
    Paying,
    /// Receiving the miners' answers.
    Receiving,
    /// Decoding and checking them.
    Decoding,
}

impl Progress {
    /// Calls `callback` with each update.
    pub fn new(callback: impl Fn(Update) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    pub(crate) fn meter(&self, total: u64) -> Meter {
        Meter { progress: self.clone(), done: AtomicU64::new(0), total }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress(..)")
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Preparing => "Preparing",
            Self::Requesting => "Asking the chain",
            Self::Sending => "Sending",
            Self::Confirming => "Confirming",
            Self::Searching => "Reading the catalogue",
            Self::Planned { .. } => "Asking the miners",
            Self::Paying => "Buying tokens",
            Self::Receiving => "Receiving",
            Self::Decoding => "Decoding",
        })
    }
}

/// Counts the bytes of one transfer, over all of its streams.
pub(crate) struct Meter {
    progress: Progress,
    done: AtomicU64,
    total: u64,
}

impl Meter {
    pub(crate) fn enter(&self, stage: Stage) {
        self.add(stage, 0);
    }

    pub(crate) fn add(&self, stage: Stage, bytes: u64) {
        let done = (self.done.fetch_add(bytes, Ordering::Relaxed) + bytes).min(self.total);
        if let Some(callback) = &self.progress.0 {
            callback(Update { stage, done, total: self.total });
        }
    }
}
