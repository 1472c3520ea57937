//! Keeping long scans from starving short ones.
//!
//! Scans fall into classes by their work. Each class has its own places, memory and threads, so a
//! query only ever waits for others of its class.

use super::scan::{Scan, ScanSize};
use crate::history::Files;
use crate::serve::budget::Budget;
use pir_dsn_pir::{Layout, Scanner, Source};
use pir_dsn_wire::Refusal;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, OnceLock};
use tokio::task::block_in_place;

/// The most work of a short scan, and of a medium one, such as a shelf of the default size.
const SHORT: u64 = 64 << 20;
const MEDIUM: u64 = 8 << 30;

const QUERIES_AT_ONCE: u32 = 16;
const QUERY_MEMORY: u32 = 96 << 20;
const LAYOUT_MEMORY: u32 = 48 << 20;

/// Measuring a scan that is not short may take a walk through the whole catalogue.
const LONG_MEASURES_AT_ONCE: u32 = 2;

pub struct ScanClasses {
    short: ScanClass,
    medium: ScanClass,
    long: ScanClass,
    long_measures: Budget,
}

pub struct ScanClass {
    pub queries: Budget,
    pub query_memory: Budget,
    pub layout_memory: Budget,
    /// Started at the first scan. None if the system refused, in which case rayon's own are used.
    threads: OnceLock<Option<Arc<ThreadPool>>>,
}

impl ScanClasses {
    pub fn new() -> Self {
        Self {
            short: ScanClass::new(),
            medium: ScanClass::new(),
            long: ScanClass::new(),
            long_measures: Budget::new(LONG_MEASURES_AT_ONCE),
        }
    }

    pub async fn measure(&self, scan: &Scan, files: &Files) -> Result<ScanSize, Refusal> {
        let size = scan.measure(files, SHORT);
        if size.work <= SHORT {
            return Ok(size);
        }
        let _permit = self.long_measures.take(1).await?;
        Ok(block_in_place(|| scan.measure(files, u64::MAX)))
    }

    pub fn of(&self, size: ScanSize) -> &ScanClass {
        match size.work {
            work if work <= SHORT => &self.short,
            work if work <= MEDIUM => &self.medium,
            _ => &self.long,
        }
    }
}

impl ScanClass {
    fn new() -> Self {
        Self {
            queries: Budget::new(QUERIES_AT_ONCE),
            query_memory: Budget::new(QUERY_MEMORY),
            layout_memory: Budget::new(LAYOUT_MEMORY),
            threads: OnceLock::new(),
        }
    }

    /// A scanner that works on this class's threads.
    pub fn scanner<S: Source>(&self, layout: Layout, source: S) -> Scanner<S> {
        let scanner = Scanner::new(layout, source);
        match self.threads.get_or_init(|| ThreadPoolBuilder::new().build().ok().map(Arc::new)) {
            Some(threads) => scanner.on_pool(threads.clone()),
            None => scanner,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use futures::FutureExt;
    use pir_dsn_pir::{Cover, multi};
    use std::sync::{RwLock, mpsc};
    use std::{io, thread};

    /// A file of ones, each read of which reports and then waits for the gate.
    struct Gated {
        reading: mpsc::Sender<()>,
        gate: Arc<RwLock<()>>,
    }

    impl Source for Gated {
        fn read<'a>(&'a self, _: usize, _: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
            let _unheard = self.reading.send(());
            drop(self.gate.read());
            scratch.fill(1);
            Ok(scratch)
        }
    }

    fn scan(class: &ScanClass, source: impl Source) -> Vec<u8> {
        let scanner = class.scanner(Layout::new([4], Cover(4)).unwrap(), source);
        let stripes = multi::Stripes::new(1).unwrap();
        let query = multi::Query::parse(scanner.layout(), stripes, &[1]).unwrap();
        let mut answer = Vec::new();
        scanner.answer_multi(&query, &mut answer).unwrap();
        answer
    }

    fn budgets(class: &ScanClass) -> [&Budget; 3] {
        [&class.queries, &class.query_memory, &class.layout_memory]
    }

    #[tokio::test]
    async fn stalled_scans_that_hold_all_of_their_classes_leave_the_shorter_ones_alone() {
        let classes = ScanClasses::new();
        let class = |work| classes.of(ScanSize { work, ..ScanSize::default() });
        let take_all = |budget: &Budget| budget.take(u64::MAX).now_or_never().map(Result::unwrap);
        let gate = Arc::new(RwLock::new(()));
        thread::scope(|scope| {
            let _closed = gate.write().unwrap();
            let mut held = Vec::new();
            for (longer, shorter) in [(MEDIUM + 1, MEDIUM), (SHORT + 1, SHORT)] {
                held.extend(budgets(class(longer)).map(|budget| take_all(budget).unwrap()));
                for _ in 0..rayon::current_num_threads() {
                    let (reading, has_read) = mpsc::channel();
                    let source = Gated { reading, gate: gate.clone() };
                    let stalled = class(longer);
                    scope.spawn(move || scan(stalled, source));
                    has_read.recv().unwrap();
                }

                assert!(budgets(class(longer)).into_iter().all(|it| take_all(it).is_none()));
                assert!(budgets(class(shorter)).into_iter().all(|it| take_all(it).is_some()));
                assert_eq!(scan(class(shorter), vec![b"file".to_vec()]), b"file");
            }
        });
    }
}
