//! Queries that are answered at once. The tests count reads; none depends on a clock.

use std::{
    io::{self, Write},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
};

use pir_dsn_pir::{AnswerError, Scanner, Source, multi, single};
use rayon::ThreadPoolBuilder;

use crate::support::{Store, rng, subnet};

const TILE: u64 = 128 * 1024;

#[derive(Clone, Copy)]
enum Outcome {
    Succeed,
    Fail,
    Panic,
}

/// Holds back every read until the test says how reads go.
struct Gated {
    files: Vec<Vec<u8>>,
    gate: OnceLock<Outcome>,
    bytes_asked: AtomicU64,
}

impl Source for Gated {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        self.bytes_asked.fetch_add(scratch.len() as u64, Relaxed);
        match self.gate.wait() {
            Outcome::Succeed => self.files.read(file, offset, scratch),
            Outcome::Fail => Err(io::ErrorKind::NotFound.into()),
            Outcome::Panic => panic!("the source is broken"),
        }
    }
}

fn scanner(store: &Store, threads: usize) -> Scanner<Gated> {
    let source = Gated { files: store.files.clone(), gate: OnceLock::new(), bytes_asked: 0.into() };
    let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    Scanner::new(store.layout.clone(), source).on_pool(Arc::new(pool))
}

enum Query {
    Single(single::Query),
    Multi(multi::Query),
}

impl Query {
    fn single(Store { layout, .. }: &Store, seed: u64) -> Self {
        let (bytes, _) = single::query(layout, 0, &mut rng(seed)).unwrap();
        Self::Single(single::Query::parse(layout, &bytes).unwrap())
    }

    fn multi(Store { layout, .. }: &Store, members: usize, seed: u64) -> Self {
        let bytes = multi::queries(layout, subnet(members), 0, &mut rng(seed)).unwrap().remove(0);
        Self::Multi(multi::Query::parse(layout, subnet(members).stripes(), &bytes).unwrap())
    }

    fn alone(&self, Store { files, layout }: &Store) -> Vec<u8> {
        let mut answer = Vec::new();
        match self {
            Self::Single(query) => query.answer(layout, files, &mut answer).unwrap(),
            Self::Multi(query) => query.answer(layout, files, &mut answer).unwrap(),
        }
        answer
    }

    fn write(&self, scanner: &Scanner<Gated>, out: impl Write) -> Result<(), AnswerError> {
        match self {
            Self::Single(query) => scanner.answer_single(query, out),
            Self::Multi(query) => scanner.answer_multi(query, out),
        }
    }

    fn shared(&self, scanner: &Scanner<Gated>) -> Result<Vec<u8>, AnswerError> {
        let mut answer = Vec::new();
        self.write(scanner, &mut answer).map(|()| answer)
    }
}

fn wait_until(holds: impl Fn() -> bool) {
    while !holds() {
        thread::yield_now();
    }
}

/// The first query is in the middle of its first read when the others arrive.
fn answer_staggered(
    scanner: &Scanner<Gated>,
    queries: &[Query],
    outcome: Outcome,
) -> Vec<Result<Vec<u8>, AnswerError>> {
    thread::scope(|scope| {
        let mut threads = Vec::new();
        for query in queries {
            threads.push(scope.spawn(|| query.shared(scanner)));
            wait_until(|| scanner.source().bytes_asked.load(Relaxed) > 0);
        }
        wait_until(|| scanner.in_progress() == queries.len());
        scanner.source().gate.get_or_init(|| outcome);
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn assert_all_right(store: &Store, scanner: &Scanner<Gated>, queries: &[Query]) {
    for (query, answer) in queries.iter().zip(answer_staggered(scanner, queries, Outcome::Succeed))
    {
        assert!(answer.unwrap() == query.alone(store));
    }
    assert_eq!(scanner.in_progress(), 0);
}

#[test]
fn latecomers_cost_only_the_reads_that_they_missed() {
    // Four tiles are what a query may be ahead of its writer, so no writer's pace matters here.
    let (wide, narrow) = (Store::new(&[8 * TILE; 5]), Store::new(&[4 * TILE; 5]));
    let multi = Vec::from_iter((0..8).map(|seed| Query::multi(&wide, 4, seed)));
    let single = Vec::from_iter((0..4).map(|seed| Query::single(&narrow, seed)));
    for (store, queries) in [(wide, multi), (narrow, single)] {
        let scanner = scanner(&store, 1);
        assert_all_right(&store, &scanner, &queries);
        let stored = store.files.concat().len() as u64;
        assert_eq!(scanner.source().bytes_asked.load(Relaxed), stored + stored / 4);
    }
}

#[test]
fn a_crowd_of_all_kinds_of_query_gets_the_answers_that_each_would_get_alone() {
    for store in [Store::around(20 * TILE + 1), Store::new(&[1001; 70])] {
        let query = |seed| match seed % 8 {
            0 | 1 => Query::single(&store, seed),
            2 => Query::multi(&store, 13, seed),
            _ => Query::multi(&store, 4, seed),
        };
        let queries = Vec::from_iter((0..32).map(query));
        for threads in [1, 3] {
            assert_all_right(&store, &scanner(&store, threads), &queries);
        }
    }
}

#[test]
fn a_stalled_client_holds_up_no_one_and_is_scanned_for_no_further() {
    struct Stalled<'a>(&'a OnceLock<()>, Vec<u8>);
    impl Write for Stalled<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.wait();
            self.1.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let store = Store::new(&[40 * TILE; 2]);
    let (slow, fast) = (Query::multi(&store, 4, 1), Query::multi(&store, 4, 2));
    let scanner = scanner(&store, 1);
    scanner.source().gate.get_or_init(|| Outcome::Succeed);
    let tiles_read = || scanner.source().bytes_asked.load(Relaxed) / (4 * TILE);
    let resume = OnceLock::new();
    let mut stalled = Stalled(&resume, Vec::new());

    let (meanwhile, tiles) = thread::scope(|scope| {
        scope.spawn(|| slow.write(&scanner, &mut stalled).unwrap());
        wait_until(|| tiles_read() >= 4);
        let seen = (fast.shared(&scanner), tiles_read());
        resume.get_or_init(|| ());
        seen
    });
    assert_eq!(tiles, 4 + 20);
    assert!(meanwhile.unwrap() == fast.alone(&store));
    assert!(stalled.1 == slow.alone(&store));
}

#[test]
fn a_client_that_hangs_up_takes_no_other_with_it() {
    let store = Store::new(&[20 * TILE; 2]);
    let (leaving, staying) = (Query::multi(&store, 4, 1), Query::multi(&store, 4, 2));
    let scanner = scanner(&store, 2);
    thread::scope(|scope| {
        let left = scope.spawn(|| leaving.write(&scanner, &mut [0; 100][..]));
        let stayed = scope.spawn(|| staying.shared(&scanner));
        wait_until(|| scanner.in_progress() == 2);
        scanner.source().gate.get_or_init(|| Outcome::Succeed);
        assert!(matches!(left.join().unwrap(), Err(AnswerError::Write(_))));
        assert!(stayed.join().unwrap().unwrap() == staying.alone(&store));
    });
    assert_eq!(scanner.in_progress(), 0);
}

#[test]
fn a_read_that_fails_or_panics_ends_every_query_that_shared_it() {
    let store = Store::new(&[1000]);
    let queries = Vec::from_iter((0..4).map(|seed| Query::multi(&store, 4, seed)));
    for answer in answer_staggered(&scanner(&store, 1), &queries, Outcome::Fail) {
        let Err(AnswerError::Read { file: 0, source }) = answer else { panic!("{answer:?}") };
        assert_eq!(source.kind(), io::ErrorKind::NotFound);
    }
    for answer in answer_staggered(&scanner(&store, 1), &queries, Outcome::Panic) {
        assert!(matches!(answer, Err(AnswerError::Panicked)));
    }
}
