//! A limit on something that exchanges share, such as places or memory.

use super::MAX_WAIT;
use pir_dsn_wire::Refusal;
use std::sync::Arc;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub struct Budget {
    total: u32,
    left: Arc<Semaphore>,
}

impl Budget {
    pub fn new(total: u32) -> Self {
        Self { total, left: Arc::new(Semaphore::new(total as usize)) }
    }

    /// Waits for `amount`, for up to [`MAX_WAIT`]. Who asks for more than there is gets all of it.
    pub async fn take(&self, amount: u64) -> Result<OwnedSemaphorePermit, Refusal> {
        let amount = amount.min(self.total.into()) as u32;
        let permit = tokio::time::timeout(MAX_WAIT, self.left.clone().acquire_many_owned(amount));
        permit.await.ok().and_then(Result::ok).ok_or(Refusal::Busy)
    }
}
