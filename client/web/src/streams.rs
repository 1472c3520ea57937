//! Files that are open for reading by range.
//!
//! A player cannot send the token either. So a stream, like a download, has an address that cannot
//! be guessed, and that opens only its own file.

use crate::error::{ApiError, Code};
use crate::secret::Secret;
use pir_dsn_sdk::Reader;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tokio::time::Instant;

/// How long a stream stays open when nothing is read, as in a pause of a film.
pub const IDLE_LIFETIME: Duration = Duration::from_secs(3600);

/// Each has a light client and its pieces.
const MAX_OPEN: usize = 8;

pub struct Stream {
    pub name: String,
    pub reader: Reader,
    id: Secret,
    last_use: Mutex<Instant>,
}

#[derive(Clone, Default)]
pub struct Streams(Arc<Mutex<Vec<Arc<Stream>>>>);

impl Streams {
    /// Keeps `reader` open until it has been idle for too long, or is the idlest of too many.
    pub fn open(&self, name: String, reader: Reader) -> Secret {
        let id = Secret::random();
        let stream = Stream { name, reader, id: id.clone(), last_use: Instant::now().into() };
        let mut open = self.lock();
        open.sort_by_cached_key(|stream| std::cmp::Reverse(stream.last_use()));
        open.truncate(MAX_OPEN - 1);
        open.push(Arc::new(stream));
        tokio::spawn(self.clone().close_when_idle(id.clone()));
        id
    }

    pub fn find(&self, id: &str) -> Result<Arc<Stream>, ApiError> {
        let found = self.lock().iter().find(|stream| stream.id.matches(id)).cloned();
        found.ok_or_else(|| Code::NotFound.with("there is no such stream; it may have been closed"))
    }

    pub fn close(&self, id: &str) {
        self.lock().retain(|stream| !stream.id.matches(id));
    }

    async fn close_when_idle(self, id: Secret) {
        while let Ok(end) = self.find(id.reveal()).map(|it| it.last_use() + IDLE_LIFETIME) {
            if end <= Instant::now() {
                return self.close(id.reveal());
            }
            tokio::time::sleep_until(end).await;
        }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Arc<Stream>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Stream {
    /// As [`Reader::read_at`], which counts as a use.
    pub async fn read_at(&self, offset: u64) -> Result<Vec<u8>, ApiError> {
        *self.last_use.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        Ok(self.reader.read_at(offset).await?)
    }

    fn last_use(&self) -> Instant {
        *self.last_use.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
