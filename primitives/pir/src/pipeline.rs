//! Computes the tiles of answers on rayon's threads, while each query's own thread writes them.

use std::{
    collections::VecDeque,
    io::Write,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc::{self, Receiver, SyncSender, TryRecvError},
    },
};

use rayon::{Scope, ThreadPool, Yield, prelude::*};

use crate::{
    AnswerError, Layout,
    schedule::{Id, Job, Schedule},
    source::Rows,
};

/// The most tiles of one answer that exist before they are written, however large the pool.
const MOST_AHEAD: usize = 16;
/// With fewer tiles than this for each thread, the last ones would leave threads idle for long.
const TILES_PER_THREAD: u64 = 16;
/// Fewer terms than this are not worth a set of sums of their own.
const LEAST_PART: usize = 32;

/// A query whose answer is a sequence of tiles, each made from the same columns of every row.
pub(crate) trait Scan: Clone + Send + Sync {
    /// The most queries that one read serves. Each adds its sums to the memory of a thread.
    const MOST_SHARING: usize;

    /// The number of tiles, if the query fits the layout.
    fn tiles(&self, layout: &Layout) -> Result<u64, AnswerError>;

    /// Whether two queries on one layout can go to `answer_tile` together.
    fn can_share(&self, other: &Self) -> bool;

    /// One tile of the answer to each of one or more queries.
    fn answer_tile(queries: &[Self], rows: Rows, tile: u64) -> Result<Vec<Vec<u8>>, AnswerError>;
}

type Tile = Result<Vec<u8>, AnswerError>;

/// The queries that are being answered over one set of rows.
pub(crate) struct Pipeline<Q>(Mutex<Schedule<Q, SyncSender<Tile>>>);

impl<Q> Default for Pipeline<Q> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Q: Scan> Pipeline<Q> {
    pub fn in_progress(&self) -> usize {
        self.schedule().len()
    }

    /// Writes the answer to `query`, working on `pool` or else on rayon's current one.
    ///
    /// Only the calling thread writes, and it asks for a tile only when it has room for it. So a
    /// slow client holds neither a thread of the pool nor more than a few tiles.
    pub fn answer(
        &self,
        query: &Q,
        rows: Rows,
        pool: Option<&ThreadPool>,
        out: &mut dyn Write,
    ) -> Result<(), AnswerError> {
        let tiles = query.tiles(rows.layout)?;
        let threads = pool.map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads);
        let ahead = (2 * threads + 2).min(MOST_AHEAD);
        let run = Run { pipeline: self, rows, tiles, ahead, tasks_started: AtomicU64::new(0) };
        match pool {
            Some(pool) => pool.in_place_scope(|scope| run.stream(query, scope, out)),
            None => rayon::in_place_scope(|scope| run.stream(query, scope, out)),
        }
    }

    fn schedule(&self) -> MutexGuard<'_, Schedule<Q, SyncSender<Tile>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The making of one answer.
struct Run<'a, Q> {
    pipeline: &'a Pipeline<Q>,
    rows: Rows<'a>,
    tiles: u64,
    ahead: usize,
    tasks_started: AtomicU64,
}

impl<Q: Scan> Run<'_, Q> {
    fn stream<'scope>(
        &'scope self,
        query: &Q,
        scope: &Scope<'scope>,
        out: &mut dyn Write,
    ) -> Result<(), AnswerError> {
        let mut unasked = 0..self.tiles;
        let mut asked = VecDeque::new();
        let mut ask = |schedule: &mut Schedule<_, _>, id, asked: &mut VecDeque<_>| {
            for _ in unasked.by_ref().take(self.ahead - asked.len()) {
                let (ticket, tile) = mpsc::sync_channel(1);
                schedule.ask(id, ticket);
                asked.push_back(tile);
                scope.spawn(move |_| self.work(id));
            }
        };

        let mut schedule = self.pipeline.schedule();
        let id = schedule.join(query.clone());
        ask(&mut schedule, id, &mut asked);
        drop(schedule);
        let _leave = Leave(self.pipeline, id);

        while let Some(tile) = asked.pop_front() {
            out.write_all(&wait(&tile)?).map_err(AnswerError::Write)?;
            ask(&mut self.pipeline.schedule(), id, &mut asked);
        }
        out.flush().map_err(AnswerError::Write)
    }

    /// Does the most urgent jobs, whoever they are for, until one more tile of this answer is under
    /// way. An answer therefore never depends on the tasks of another.
    fn work(&self, id: Id) {
        let tile = self.tasks_started.fetch_add(1, Relaxed);
        let next_job = || {
            let mut schedule = self.pipeline.schedule();
            schedule.awaits(id, tile).then(|| schedule.take()).flatten()
        };
        while let Some(Job { tile, queries, tickets }) = next_job() {
            // A panic has to reach every query of the job, not only the one whose task this is.
            let answers =
                catch_unwind(AssertUnwindSafe(|| Q::answer_tile(&queries, self.rows, tile)));
            let answers = match answers.unwrap_or(Err(AnswerError::Panicked)) {
                Ok(answers) => answers.into_iter().map(Ok).collect::<Vec<_>>(),
                Err(error) => tickets.iter().map(|_| Err(error.duplicate())).collect(),
            };
            for (ticket, answer) in tickets.into_iter().zip(answers) {
                // The query may have left meanwhile.
                let _ = ticket.send(answer);
            }
        }
    }
}

/// Takes a query off the schedule however its answer ends, so that its tasks end too.
struct Leave<'a, Q: Scan>(&'a Pipeline<Q>, Id);

impl<Q: Scan> Drop for Leave<'_, Q> {
    fn drop(&mut self) {
        self.0.schedule().leave(self.1);
    }
}

/// A caller that is itself a thread of the pool may be the only one, so it works while it can.
fn wait(tile: &Receiver<Tile>) -> Tile {
    loop {
        match tile.try_recv() {
            Ok(tile) => return tile,
            Err(TryRecvError::Empty) if rayon::yield_now() == Some(Yield::Executed) => {}
            Err(_) => return tile.recv().unwrap_or(Err(AnswerError::Panicked)),
        }
    }
}

/// Sums `terms` terms of one of `tiles` tiles. Where tiles are few, threads share the terms too.
pub(crate) fn sum_in_parts<S: Send>(
    tiles: u64,
    terms: usize,
    sum: impl Fn(Range<usize>) -> Result<S, AnswerError> + Sync,
    merge: impl Fn(&mut S, &S) + Sync,
) -> Result<S, AnswerError> {
    let threads = rayon::current_num_threads();
    let parts = threads.min(terms / LEAST_PART);
    if parts < 2 || tiles >= TILES_PER_THREAD * threads as u64 {
        return sum(0..terms);
    }
    let sums = (0..parts).into_par_iter().map(|i| sum(i * terms / parts..(i + 1) * terms / parts));
    let merged = sums.try_reduce_with(|mut left, right| {
        merge(&mut left, &right);
        Ok(left)
    });
    merged.expect("there are at least two parts")
}
