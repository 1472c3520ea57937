//! A clock that jumps to the next timer whenever every task waits.

use async_trait::async_trait;
use futures::channel::oneshot;
use futures::executor::LocalPool;
use futures::future::BoxFuture;
use futures::task::{LocalSpawnExt, SpawnExt};
use pir_dsn_core::platform::Clock;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;

#[derive(Default)]
pub struct Time {
    now: Mutex<Duration>,
    timers: Mutex<BTreeMap<Duration, Vec<oneshot::Sender<()>>>>,
    new_tasks: Mutex<Vec<BoxFuture<'static, ()>>>,
}

impl Time {
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.new_tasks.lock().unwrap().push(Box::pin(task));
    }

    /// Runs `main` and all that it spawns. If it takes longer than `limit`, it is dropped.
    pub fn run<T: 'static>(
        &self,
        limit: Duration,
        main: impl Future<Output = T> + 'static,
    ) -> Option<T> {
        let end = self.now() + limit;
        let mut pool = LocalPool::new();
        let (done, mut outcome) = oneshot::channel();
        pool.spawner().spawn_local(async { drop(done.send(main.await)) }).unwrap();
        loop {
            pool.run_until_stalled();
            if let Some(outcome) = outcome.try_recv().unwrap() {
                return Some(outcome);
            }
            let new_tasks = std::mem::take(&mut *self.new_tasks.lock().unwrap());
            if new_tasks.is_empty() && self.fire_next_timer() > end {
                return None;
            }
            new_tasks.into_iter().for_each(|task| pool.spawner().spawn(task).unwrap());
        }
    }

    fn fire_next_timer(&self) -> Duration {
        loop {
            let next = self.timers.lock().unwrap().pop_first();
            let (at, sleepers) = next.expect("the client waits for something that never comes");
            if sleepers.iter().any(|sleeper| !sleeper.is_canceled()) {
                *self.now.lock().unwrap() = at;
                sleepers.into_iter().for_each(|sleeper| _ = sleeper.send(()));
                return at;
            }
        }
    }
}

#[async_trait]
impl Clock for Time {
    fn now(&self) -> Duration {
        *self.now.lock().unwrap()
    }

    async fn sleep(&self, time: Duration) {
        let (sleeper, woken) = oneshot::channel();
        self.timers.lock().unwrap().entry(self.now() + time).or_default().push(sleeper);
        woken.await.unwrap();
    }
}
