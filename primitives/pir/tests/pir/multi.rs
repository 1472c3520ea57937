use std::io::{self, Cursor};

use pir_dsn_pir::{
    Cover, Layout, QueryError,
    multi::{self, Query, ReconstructError, Stripes, Subnet, SubnetError, Verdict},
};

use crate::support::{Store, boundary_sizes, rng, subnet};

#[test]
fn every_row_comes_back_at_every_boundary_size() {
    for size in boundary_sizes() {
        let store = Store::around(size);
        for subnet in [4, 7, 10, 13].map(subnet) {
            for row in 0..store.layout.rows() {
                let (verdict, _) = store.reconstruct(subnet, row, &store.answers(subnet, row));
                assert_eq!(verdict.unwrap(), Verdict::default(), "size {size}, {subnet:?}");
            }
        }
    }
}

#[test]
fn every_collusion_bound_works_with_just_the_answers_it_needs() {
    let store = Store::around(1001);
    for members in [4, 7, 10, 13] {
        for collusion in 1..members {
            let subnet = Subnet::new(members, Some(collusion)).unwrap();
            assert_eq!(Stripes::new(subnet.stripes().get()), Ok(subnet.stripes()));
            assert_eq!(subnet.answers_needed(), (members - members / 3).max(collusion + 1));

            let mut answers = store.answers(subnet, 1);
            let spare = members - subnet.answers_needed();
            answers[..spare].fill(None);
            let (verdict, _) = store.reconstruct(subnet, 1, &answers);
            assert_eq!(verdict.unwrap().silent, Vec::from_iter(0..spare));
        }
    }
}

#[test]
fn four_members_send_at_most_2_05_times_the_row() {
    for width in boundary_sizes().filter(|&width| width >= 40).chain([7_500_000]) {
        let layout = Layout::new([width], Cover(width)).unwrap();
        assert!(4 * multi::answer_len(&layout, subnet(4).stripes()) * 100 <= 205 * width);
    }
}

#[test]
fn parameters_without_privacy_or_without_an_answer_are_refused() {
    for members in [0, 1, 2, 3, 5, 6, 16, usize::MAX] {
        assert_eq!(Subnet::new(members, None), Err(SubnetError::Members(members)));
    }
    for collusion in [0, 7, usize::MAX] {
        let error = SubnetError::Collusion { collusion, members: 7 };
        assert_eq!(Subnet::new(7, Some(collusion)), Err(error));
    }
}

#[test]
fn a_malformed_query_is_refused() {
    for count in [0, 9, 255] {
        assert_eq!(Stripes::new(count), Err(QueryError::Stripes(count.into())));
    }
    let layout = Store::new(&[4; 3]).layout;
    for found in [0, 5, 7] {
        let error = Query::parse(&layout, subnet(4).stripes(), &vec![0; found]).unwrap_err();
        assert_eq!(error, QueryError::Length { expected: 6, found });
    }
    let error = multi::queries(&layout, subnet(4), 3, &mut rng(1)).unwrap_err();
    assert_eq!(error, QueryError::NoSuchRow { row: 3, rows: 3 });
}

fn spooled(store: &Store) -> Vec<Option<Cursor<Vec<u8>>>> {
    store.answers(subnet(4), 0).into_iter().map(|answer| answer.map(Cursor::new)).collect()
}

#[test]
fn the_whole_row_is_written_however_little_the_check_reads() {
    let store = Store::new(&[300_000]);
    let mut row = Cursor::new(Vec::new());
    multi::reconstruct(&store.layout, subnet(4), &mut spooled(&store), &mut row, |_| Ok(true))
        .unwrap();
    assert!(row.into_inner() == store.row(0));
}

#[test]
fn the_clients_own_failures_blame_no_member() {
    let store = Store::new(&[100]);
    let (layout, answers) = (&store.layout, &mut spooled(&store));

    let full_disk = Cursor::new([0; 99]);
    let result = multi::reconstruct(layout, subnet(4), answers, full_disk, |_| Ok(true));
    assert!(matches!(result, Err(ReconstructError::Io(_))));

    let failing = |_: &mut dyn io::Read| Err(io::Error::other("broken"));
    let result = multi::reconstruct(layout, subnet(4), answers, io::empty(), failing);
    assert!(matches!(result, Err(ReconstructError::Io(_))));

    let result = multi::reconstruct(layout, subnet(7), answers, io::empty(), |_| Ok(true));
    assert!(matches!(result, Err(ReconstructError::AnswerCount { found: 4, members: 7 })));
}
