//! Ending the tasks that hold a connection's sockets, and knowing when they have ended.

use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;
use tokio_util::task::task_tracker::TaskTrackerToken;

/// The signal to stop, and a count of those who have yet to. Clones share both.
#[derive(Clone, Default)]
pub(crate) struct Shutdown {
    signal: CancellationToken,
    running: TaskTracker,
}

impl Shutdown {
    /// Makes [`Self::stop`] wait until the returned value is dropped.
    pub(crate) fn delay(&self) -> TaskTrackerToken {
        self.running.token()
    }

    pub(crate) fn signal_on_drop(&self) -> DropGuard {
        self.signal.clone().drop_guard()
    }

    /// Runs `work` until the signal. It is not polled once the signal has been given.
    pub(crate) async fn interrupt<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            () = self.signal.cancelled() => None,
            result = work => Some(result),
        }
    }

    pub(crate) fn is_signalled(&self) -> bool {
        self.signal.is_cancelled()
    }

    /// Gives the signal, and waits for all who delay the shutdown.
    pub(crate) async fn stop(&self) {
        self.signal.cancel();
        self.running.close();
        self.running.wait().await;
    }
}
