//! How both schemes treat a miner's source and writer.

use std::{
    io::{self, Write},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use pir_dsn_pir::{AnswerError, Cover, Layout, Source, multi, single};
use rayon::ThreadPoolBuilder;

use crate::support::{Store, rng, subnet};

type Scan = Box<dyn Fn(&Layout, &dyn Source, &mut dyn Write) -> Result<(), AnswerError> + Sync>;

/// A parsed query of each scheme.
fn scans(layout: &Layout) -> [Scan; 2] {
    let (query, _) = single::query(layout, 0, &mut rng(1)).unwrap();
    let single = single::Query::parse(layout, &query).unwrap();
    let queries = multi::queries(layout, subnet(4), 0, &mut rng(1)).unwrap();
    let multi = multi::Query::parse(layout, subnet(4).stripes(), &queries[3]).unwrap();
    [
        Box::new(move |layout, source, out| single.answer(layout, source, out)),
        Box::new(move |layout, source, out| multi.answer(layout, source, out)),
    ]
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// Fills the scratch as a disk would, and counts the bytes.
struct Disk<F> {
    fill: F,
    bytes_read: AtomicU64,
}

fn disk<F: Fn(usize, usize, &mut [u8]) + Sync>(fill: F) -> Disk<F> {
    Disk { fill, bytes_read: AtomicU64::new(0) }
}

impl<F: Fn(usize, usize, &mut [u8]) + Sync> Source for Disk<F> {
    fn read<'a>(&'a self, file: usize, offset: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
        assert!(!scratch.is_empty());
        (self.fill)(file, offset as usize, scratch);
        self.bytes_read.fetch_add(scratch.len() as u64, Relaxed);
        Ok(scratch)
    }
}

#[test]
fn a_scan_reads_each_stored_byte_once_and_answers_alike_on_any_number_of_threads() {
    for Store { files, layout } in
        [Store::around(1_400_001), Store::new(&Vec::from_iter(0..99)), Store::new(&[40_000; 170])]
    {
        for scan in scans(&layout) {
            let mut from_memory = Vec::new();
            scan(&layout, &files, &mut from_memory).unwrap();
            for threads in [1, 2, 5] {
                let disk = disk(|file, offset, scratch| {
                    scratch.copy_from_slice(&files[file][offset..][..scratch.len()]);
                });
                let mut from_disk = Vec::new();
                on_threads(threads, || scan(&layout, &disk, &mut from_disk)).unwrap();
                assert!(from_disk == from_memory);
                assert_eq!(disk.bytes_read.into_inner(), files.concat().len() as u64);
            }
        }
    }
}

#[test]
fn a_client_that_hangs_up_stops_the_scan_of_a_gigabyte_row() {
    let layout = Layout::new([1 << 30], Cover(1 << 30)).unwrap();
    for scan in scans(&layout) {
        let disk = disk(|_, _, scratch| scratch.fill(1));
        let result = on_threads(2, || scan(&layout, &disk, &mut &mut [0; 100][..]));
        assert!(matches!(result, Err(AnswerError::Write(_))));
        assert!(disk.bytes_read.into_inner() <= 4 << 20);
    }
}

#[test]
fn a_file_that_cannot_be_read_is_named() {
    let Store { mut files, layout } = Store::new(&[900, 300, 500]);
    files[2].pop();
    for scan in scans(&layout) {
        let result = scan(&layout, &files, &mut io::sink());
        assert!(matches!(result, Err(AnswerError::Read { file: 2, .. })));
    }
}

#[test]
fn a_short_read_is_an_error_and_not_padding() {
    struct Short;
    impl Source for Short {
        fn read<'a>(&'a self, _: usize, _: u64, scratch: &'a mut [u8]) -> io::Result<&'a [u8]> {
            Ok(&scratch[1..])
        }
    }
    let layout = Store::new(&[900]).layout;
    for scan in scans(&layout) {
        let result = scan(&layout, &Short, &mut io::sink());
        assert!(matches!(result, Err(AnswerError::Read { file: 0, .. })));
    }
}

#[test]
fn a_query_is_not_answered_over_a_layout_that_it_does_not_fit() {
    let other = Store::new(&[9; 3]);
    for scan in scans(&Store::new(&[9; 2]).layout) {
        let result = scan(&other.layout, &other.files, &mut io::sink());
        assert!(matches!(result, Err(AnswerError::OtherLayout)));
    }
}
