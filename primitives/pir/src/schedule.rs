//! Which tile to compute next, and for which of the queries that are being answered.
//!
//! Queries take turns, and all that want the tile whose turn it is get it from one read. So that
//! they come to want the same tile, a query gives its turn to one that is a little behind it.

use std::collections::VecDeque;

use crate::pipeline::Scan;

/// The most turns that a query gives away. It gets one back for each tile that it shares.
const PATIENCE: u64 = 12;

/// Names a query from when it joins until it leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Id(u64);

struct Entry<Q, T> {
    id: Id,
    query: Q,
    /// The first tile that no job has been made for.
    next: u64,
    /// One for each tile from `next` on that the query has room for.
    tickets: VecDeque<T>,
    patience: u64,
}

/// One tile, and the queries that get it, each with its ticket.
pub(crate) struct Job<Q, T> {
    pub tile: u64,
    pub queries: Vec<Q>,
    pub tickets: Vec<T>,
}

/// The queries in progress. A ticket `T` says where one tile of one answer goes.
pub(crate) struct Schedule<Q, T> {
    /// The query that has waited longest comes first.
    entries: Vec<Entry<Q, T>>,
    joined: u64,
}

impl<Q, T> Default for Schedule<Q, T> {
    fn default() -> Self {
        Self { entries: Vec::new(), joined: 0 }
    }
}

impl<Q: Scan, T> Schedule<Q, T> {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn join(&mut self, query: Q) -> Id {
        self.joined += 1;
        let id = Id(self.joined);
        self.entries.push(Entry {
            id,
            query,
            next: 0,
            tickets: VecDeque::new(),
            patience: PATIENCE,
        });
        id
    }

    pub fn leave(&mut self, id: Id) {
        self.entries.retain(|entry| entry.id != id);
    }

    /// Asks for one more tile. A query that does not ask is passed over, and no one waits for it.
    pub fn ask(&mut self, id: Id, ticket: T) {
        if let Some(entry) = self.entries.iter_mut().find(|entry| entry.id == id) {
            entry.tickets.push_back(ticket);
        }
    }

    /// Whether the query is still there, and no job has been made for this tile of it.
    pub fn awaits(&self, id: Id, tile: u64) -> bool {
        self.entries.iter().any(|entry| entry.id == id && entry.next <= tile)
    }

    /// The most urgent job, if any tile is asked for.
    pub fn take(&mut self) -> Option<Job<Q, T>> {
        let due = self.entries.iter().position(|entry| !entry.tickets.is_empty())?;
        let Entry { ref query, next, patience, .. } = self.entries[due];
        let query = query.clone();
        let fits = |entry: &Entry<Q, T>| !entry.tickets.is_empty() && entry.query.can_share(&query);

        let wanted = self.entries.iter().filter(|entry| fits(entry)).map(|entry| entry.next);
        let tile = wanted.filter(|tile| tile + patience >= next).min()?;
        self.entries[due].patience -= u64::from(tile < next);

        let wants_tile = |entry: &mut Entry<Q, T>| fits(entry) && entry.next == tile;
        let served: Vec<_> =
            self.entries.extract_if(.., wants_tile).take(Q::MOST_SHARING).collect();
        let shared = served.len() > 1;
        let mut job = Job { tile, queries: Vec::new(), tickets: Vec::new() };
        for mut entry in served {
            job.queries.push(entry.query.clone());
            job.tickets.extend(entry.tickets.pop_front());
            entry.next += 1;
            entry.patience = PATIENCE.min(entry.patience + u64::from(shared));
            self.entries.push(entry);
        }
        Some(job)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{AnswerError, Layout, source::Rows};

    /// Shares with queries of the same kind.
    #[derive(Clone)]
    struct Kind(u8);

    impl Scan for Kind {
        const MOST_SHARING: usize = 3;

        fn tiles(&self, _: &Layout) -> Result<u64, AnswerError> {
            unreachable!("a schedule computes nothing")
        }

        fn can_share(&self, other: &Self) -> bool {
            self.0 == other.0
        }

        fn answer_tile(_: &[Self], _: Rows, _: u64) -> Result<Vec<Vec<u8>>, AnswerError> {
            unreachable!("a schedule computes nothing")
        }
    }

    type Named = Schedule<Kind, char>;

    fn join(schedule: &mut Named, name: char, kind: u8, tiles: u64) -> Id {
        let id = schedule.join(Kind(kind));
        (0..tiles).for_each(|_| schedule.ask(id, name));
        id
    }

    /// Up to `count` jobs, each as the names that it serves and its tile.
    fn jobs(schedule: &mut Named, count: u64) -> Vec<String> {
        let describe = |mut job: Job<Kind, char>| {
            job.tickets.sort_unstable();
            format!("{}{}", String::from_iter(job.tickets), job.tile)
        };
        (0..count).map_while(|_| schedule.take()).map(describe).collect()
    }

    #[test]
    fn latecomers_catch_up_and_then_share_every_tile() {
        let schedule = &mut Named::default();
        join(schedule, 'a', 0, 5);
        assert_eq!(jobs(schedule, 3), ["a0", "a1", "a2"]);
        join(schedule, 'b', 0, 5);
        assert_eq!(jobs(schedule, 2), ["b0", "b1"]);
        join(schedule, 'c', 0, 5);
        assert_eq!(jobs(schedule, 9), ["c0", "c1", "bc2", "abc3", "abc4"]);
    }

    #[test]
    fn a_query_that_is_far_ahead_keeps_its_turns() {
        let schedule = &mut Named::default();
        join(schedule, 'a', 0, 99);
        jobs(schedule, 50);
        join(schedule, 'b', 0, 99);
        assert_eq!(jobs(schedule, 4), ["a50", "b0", "a51", "b1"]);
    }

    #[test]
    fn no_one_waits_for_a_query_that_has_no_room() {
        let schedule = &mut Named::default();
        let stalled = join(schedule, 'a', 0, 1);
        join(schedule, 'b', 0, 3);
        assert_eq!(jobs(schedule, 9), ["ab0", "b1", "b2"]);
        schedule.ask(stalled, 'a');
        assert_eq!(jobs(schedule, 9), ["a1"]);
    }

    #[test]
    fn a_job_is_for_queries_of_one_kind_and_not_for_too_many() {
        let schedule = &mut Named::default();
        for (name, kind) in [('a', 0), ('b', 1), ('c', 0), ('d', 0), ('e', 0), ('f', 1)] {
            join(schedule, name, kind, 1);
        }
        assert_eq!(jobs(schedule, 9), ["acd0", "bf0", "e0"]);
    }

    #[test]
    fn a_steady_stream_of_arrivals_costs_a_query_no_more_than_its_patience() {
        const TILES: u64 = 40;
        let schedule = &mut Named::default();
        let first = join(schedule, 'a', 0, TILES);
        jobs(schedule, 1);
        let mut taken = 1;
        while schedule.awaits(first, TILES - 1) {
            // Each starts at tile 0 and leaves after it, so waiting for it never pays.
            let newcomer = join(schedule, 'b', 0, 1);
            jobs(schedule, 1);
            schedule.leave(newcomer);
            taken += 1;
            assert!(taken <= TILES + PATIENCE);
        }
        assert!(taken > TILES);
    }
}
