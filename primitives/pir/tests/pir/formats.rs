//! Pinned outputs. A client and a miner of different releases must compute these alike, so a change
//! here needs a new version of the wire protocol.

use pir_dsn_pir::{Cover, Layout, Place, multi, single};

use crate::support::{Store, rng, subnet};

fn digest(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex()[..16].to_owned()
}

#[test]
fn the_packing_is_pinned() {
    let layout = Layout::new([3, 7, 0, 11, 5, 2, 5, 6], Cover(10)).unwrap();
    let at = |row, offset| Some(Place { row, offset });
    let expected = [at(0, 7), at(0, 0), at(0, 10), None, at(2, 0), at(1, 6), at(2, 5), at(1, 0)];
    assert_eq!(std::array::from_fn(|file| layout.place(file)), expected);
}

#[test]
fn single_miner_queries_and_answers_are_pinned() {
    let digests = [1000, 400_000].map(|size| {
        let Store { files, layout } = Store::around(size);
        let (query, _) = single::query(&layout, 1, &mut rng(1)).unwrap();
        let mut answer = Vec::new();
        single::Query::parse(&layout, &query)
            .unwrap()
            .answer(&layout, &files, &mut answer)
            .unwrap();
        [digest(&query), digest(&answer)]
    });
    assert_eq!(
        digests,
        [["a1bad0402bf91bcf", "a2c300d2bd81123c"], ["5c2d352e554c95c4", "d444f284486338cf"]]
    );
}

#[test]
fn subnet_queries_and_answers_are_pinned() {
    let store = Store::around(1000);
    let queries = multi::queries(&store.layout, subnet(7), 1, &mut rng(1)).unwrap();
    let answers: Vec<u8> = store.answers(subnet(7), 1).into_iter().flatten().flatten().collect();
    assert_eq!(
        [digest(&queries.concat()), digest(&answers)],
        ["690ae697ebc9f7e4", "93cc0dfc3fdb9112"]
    );
}
