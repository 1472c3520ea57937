use pir_dsn_pir::{
    Cover, Layout, QueryError,
    single::{self, DecodeError, Kernel, MAX_ROWS, Query},
};

use crate::support::{Store, boundary_sizes, random_bytes, rng};

#[test]
fn every_row_comes_back_at_every_boundary_size() {
    for size in boundary_sizes() {
        let store = Store::around(size);
        for row in 0..store.layout.rows() {
            assert!(store.fetch_single(row) == store.row(row), "size {size}, row {row}");
        }
    }
}

#[test]
fn extreme_bytes_come_back_from_the_most_rows_allowed() {
    let words = [i16::MIN, i16::MAX, -1, 0];
    let mut store = Store::new(&[32 * 1024; MAX_ROWS]);
    for byte_pair in store.files.iter_mut().flat_map(|file| file.as_chunks_mut().0) {
        *byte_pair = words[usize::from(byte_pair[0] % 2 + byte_pair[1] / 255 * 2)].to_le_bytes();
    }
    assert!(store.fetch_single(MAX_ROWS - 1) == store.row(MAX_ROWS - 1));
}

#[test]
fn every_kernel_gives_the_same_answer() {
    let Store { files, layout } = Store::new(&[300_001; 11]);
    let (query, _) = single::query(&layout, 9, &mut rng(1)).unwrap();
    let answer = |kernel| {
        let mut answer = Vec::new();
        let query = Query::parse_for(kernel, &layout, &query).unwrap();
        query.answer(&layout, &files, &mut answer).unwrap();
        answer
    };
    let answers: Vec<_> = Kernel::available().into_iter().map(answer).collect();
    assert!(answers.iter().all(|answer| *answer == answers[0]));
}

#[test]
fn one_row_too_many_is_refused_on_both_sides() {
    let layout = Layout::new([1; MAX_ROWS + 1], Cover(1)).unwrap();
    let error = QueryError::TooManyRows { rows: MAX_ROWS + 1, limit: MAX_ROWS };
    assert_eq!(single::query_len(&layout).unwrap_err(), error);
    assert_eq!(single::query(&layout, 0, &mut rng(1)).unwrap_err(), error);
    assert_eq!(Query::parse(&layout, &[]).unwrap_err(), error);
}

#[test]
fn a_row_past_the_last_cannot_be_asked_for() {
    let error = single::query(&Store::new(&[4, 4]).layout, 2, &mut rng(1)).unwrap_err();
    assert_eq!(error, QueryError::NoSuchRow { row: 2, rows: 2 });
}

#[test]
fn a_malformed_query_is_refused() {
    let layout = Layout::new([400_000; 2], Cover(400_000)).unwrap();
    let (query, _) = single::query(&layout, 0, &mut rng(1)).unwrap();
    let expected = query.len();
    for found in [0, 31, 32, expected - 1, expected + 1] {
        let error = Query::parse(&layout, &vec![0; found]).unwrap_err();
        assert_eq!(error, QueryError::Length { expected, found });
    }
    // The first row's first coefficient, and the last key's last.
    for at in [32, expected - 7] {
        let mut spoiled = query.clone();
        spoiled[at..at + 7].fill(0xff);
        assert_eq!(Query::parse(&layout, &spoiled).unwrap_err(), QueryError::Coefficient);
    }
}

#[test]
fn any_answer_of_full_length_is_read_to_its_end_and_gives_a_whole_row() {
    for width in [1, 400_000] {
        let layout = Layout::new([width], Cover(width)).unwrap();
        let (_, secret) = single::query(&layout, 0, &mut rng(1)).unwrap();
        let len = single::answer_len(&layout) + 3;
        for answer in [random_bytes(len, &mut rng(2)), vec![0xff; len as usize]] {
            let (mut unread, mut row) = (&answer[..], Vec::new());
            secret.decode(&mut unread, &mut row).unwrap();
            assert_eq!((unread.len(), row.len() as u64), (3, width));
        }
    }
}

#[test]
fn a_short_answer_is_told_apart_from_a_full_disk() {
    let layout = Store::new(&[100]).layout;
    let (_, secret) = single::query(&layout, 0, &mut rng(1)).unwrap();
    let answer = vec![0; single::answer_len(&layout) as usize];
    assert!(matches!(secret.decode(&answer[1..], Vec::new()), Err(DecodeError::Answer(_))));
    assert!(matches!(secret.decode(&answer[..], &mut [0; 99][..]), Err(DecodeError::Row(_))));
}

#[test]
fn the_memory_of_a_query_is_known_before_it_is_read() {
    let memory =
        |rows, width| single::query_memory(&Layout::new(vec![width; rows], Cover(width)).unwrap());
    assert_eq!(memory(3, 1000), Ok((3 * 32 + 16) << 10));
    assert_eq!(memory(3000, 7_500_000), Ok((3000 * 32 + 784) << 10));
    assert!(matches!(memory(MAX_ROWS + 1, 1), Err(QueryError::TooManyRows { .. })));
}
