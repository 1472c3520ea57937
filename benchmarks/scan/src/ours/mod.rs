//! Our two schemes, each as one whole retrieval whose miner's part can be timed again and again.

mod single;
mod subnet;

use std::{sync::Barrier, thread};

use pir_dsn_pir::Layout;
pub use single::Single;
pub use subnet::Subnet;

use crate::{
    Result,
    race::{Time, time},
    report::{Record, Value},
    store::Memory,
};

/// The queries that arrive together in the scans that share a pass.
pub const AT_ONCE: usize = 8;

/// The bytes of one retrieval, with all members of a subnet together.
pub struct Traffic {
    pub up: usize,
    pub down: usize,
}

impl Traffic {
    pub fn total(&self) -> usize {
        self.up + self.down
    }

    pub fn over_file(&self, store: Memory) -> f64 {
        self.total() as f64 / store.file_bytes() as f64
    }

    fn record(&self, scheme: &str, store: Memory, layout: &Layout) -> Record {
        vec![
            ("scheme", Value::text(scheme)),
            ("files", Value::count(store.0.len())),
            ("file_bytes", Value::count(store.file_bytes())),
            ("rows", Value::count(layout.rows())),
            ("width", Value::Count(layout.width())),
            ("query_bytes", Value::count(self.up)),
            ("answer_bytes", Value::count(self.down)),
            ("over_file", Value::Real(self.over_file(store))),
        ]
    }
}

/// An empty buffer whose pages are mapped, so that an answer's time does not include their faults.
fn buffer(len: usize) -> Vec<u8> {
    let mut buffer = std::hint::black_box(vec![1; len]);
    buffer.clear();
    buffer
}

/// Calls `answer(i, out)` on `count` threads at once, as a miner does for so many clients.
fn at_once(
    count: usize,
    len: usize,
    answer: impl Fn(usize, &mut Vec<u8>) -> Result<()> + Sync,
) -> Result<(Vec<Vec<u8>>, Time)> {
    let mut answers: Vec<_> = (0..count).map(|_| buffer(len)).collect();
    let start = Barrier::new(count);
    let (result, time) = time(|| {
        thread::scope(|scope| {
            let mut threads = Vec::new();
            for (index, out) in answers.iter_mut().enumerate() {
                let (start, answer) = (&start, &answer);
                threads.push(scope.spawn(move || {
                    start.wait();
                    answer(index, out)
                }));
            }
            threads
                .into_iter()
                .try_for_each(|thread| thread.join().map_err(|_| "a scan panicked")?)
        })
    });
    result.map(|()| (answers, time))
}

fn step(scheme: &str, name: &str, seconds: f64) -> Record {
    vec![
        ("scheme", Value::text(scheme)),
        ("step", Value::text(name)),
        ("seconds", Value::Real(seconds)),
    ]
}
