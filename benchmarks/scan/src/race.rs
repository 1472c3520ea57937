//! Times scans in turn, round after round, so that a change in the machine's load meets them all.

use std::{sync::Arc, time::Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};
use rustix::time::{ClockId, clock_gettime};

use crate::{
    Result,
    options::Options,
    report::{Record, Value},
};

#[derive(Clone, Copy)]
pub struct Time {
    pub seconds: f64,
    /// Of the whole process. Well below `seconds` times the threads, it shows a busy machine.
    pub cpu_seconds: f64,
}

pub fn time<T>(work: impl FnOnce() -> T) -> (T, Time) {
    let cpu = || {
        let now = clock_gettime(ClockId::ProcessCPUTime);
        now.tv_sec as f64 + now.tv_nsec as f64 / 1e9
    };
    let (start, cpu_start) = (Instant::now(), cpu());
    let result = work();
    (result, Time { seconds: start.elapsed().as_secs_f64(), cpu_seconds: cpu() - cpu_start })
}

/// The least time that `work` takes in `runs` runs.
pub fn fastest<T>(runs: usize, work: impl Fn() -> Result<T>) -> Result<f64> {
    (0..runs).try_fold(f64::INFINITY, |least, _| {
        let (result, time) = time(&work);
        result.map(|_| least.min(time.seconds))
    })
}

/// Scans once on the pool, checks the result, and returns the time of the scan alone.
type Run<'a> = Box<dyn Fn(&Arc<ThreadPool>) -> Result<Time> + 'a>;

struct Entrant<'a> {
    name: String,
    setting: String,
    bytes: usize,
    run: Run<'a>,
}

pub struct Race<'a> {
    options: &'a Options,
    entrants: Vec<Entrant<'a>>,
}

/// The best run of one scan on so many threads.
pub struct Finish {
    name: String,
    setting: String,
    threads: usize,
    bytes: usize,
    time: Time,
}

impl<'a> Race<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, entrants: Vec::new() }
    }

    /// Enters a scan over `bytes` stored bytes. Of several settings under one name, the best counts.
    pub fn enter(
        &mut self,
        name: &str,
        setting: &str,
        bytes: usize,
        run: impl Fn(&Arc<ThreadPool>) -> Result<Time> + 'a,
    ) {
        if self.options.wants(name) {
            let (name, setting) = (name.into(), setting.into());
            self.entrants.push(Entrant { name, setting, bytes, run: Box::new(run) });
        }
    }

    /// Runs every scan on one thread and, unless the clock is the processor's, on two.
    pub fn run(self) -> Result<Vec<Finish>> {
        let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build().map(Arc::new);
        let pools = if self.options.cpu_time { vec![pool(1)?] } else { vec![pool(1)?, pool(2)?] };
        let mut finishes = Vec::<Finish>::new();
        for _ in 0..self.options.runs {
            for Entrant { name, setting, bytes, run } in &self.entrants {
                for pool in &pools {
                    let mut time = run(pool).map_err(|error| format!("{name}: {error}"))?;
                    if self.options.cpu_time {
                        time.seconds = time.cpu_seconds;
                    }
                    let (name, setting) = (name.clone(), setting.clone());
                    let threads = pool.current_num_threads();
                    let new = Finish { name, setting, threads, bytes: *bytes, time };
                    match finishes.iter_mut().find(|old| old.is(&new.name, threads)) {
                        Some(old) if new.time.seconds < old.time.seconds => *old = new,
                        Some(_) => {}
                        None => finishes.push(new),
                    }
                }
            }
        }
        Ok(finishes)
    }
}

impl Finish {
    pub fn is(&self, name: &str, threads: usize) -> bool {
        self.name == name && self.threads == threads
    }

    /// Stored gigabytes a second.
    pub fn speed(&self) -> f64 {
        self.bytes as f64 / 1e9 / self.time.seconds
    }

    pub fn record(&self) -> Record {
        vec![
            ("name", Value::text(&self.name)),
            ("threads", Value::count(self.threads)),
            ("gb_per_s", Value::Real(self.speed())),
            ("seconds", Value::Real(self.time.seconds)),
            ("cpu_seconds", Value::Real(self.time.cpu_seconds)),
            ("bytes", Value::count(self.bytes)),
            ("setting", Value::text(&self.setting)),
        ]
    }
}

/// Fails unless a retrieval gave the wanted bytes.
pub fn check(found: &[u8], wanted: &[u8]) -> Result<()> {
    if found == wanted { Ok(()) } else { Err("the answer does not give the wanted bytes".into()) }
}
