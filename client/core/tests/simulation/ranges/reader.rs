//! A reader fetches each piece once, and each of its queries is that of a short range.

use super::{FILES, MIB, get, mib_from, store};
use crate::world::{Conduct, Observer, World};
use pir_dsn_core::platform::Clock;
use pir_dsn_core::{ByteRange, Client, Error, GetOptions, Reader};
use pir_dsn_types::Index;
use std::time::Duration;

async fn open(client: Client, nth: usize) -> Reader {
    client.open(&FILES[nth].link, ByteRange::Between(0, 0), &GetOptions::default()).await.unwrap()
}

#[test]
fn a_file_reads_through_and_back_with_one_paid_query_for_each_piece() {
    for (nth, pieces) in [(0, 4), (1, 4), (2, 3), (3, 1)] {
        let world = World::new(&store(4).with_token_price(5), 0);
        let report = world.run(async move |client| {
            let reader = open(client, nth).await;
            let mut content = Vec::new();
            while let bytes @ [_, ..] = &reader.read(content.len() as u64).await.unwrap()[..] {
                content.extend_from_slice(bytes);
            }
            assert!(content == FILES[nth].content);
            assert_eq!(reader.first_missing(0..u64::MAX), None);
            assert_eq!(reader.read(5).await.unwrap()[..9], content[5..14]);
            reader.report()
        });
        assert_eq!((report.queries, report.cost.0), (pieces, pieces as u128 * 4 * 5));
        assert_eq!(world.transcript().peers_at(0), 1 + pieces, "one of them buys the tokens");
    }
}

#[test]
fn a_seek_in_any_file_to_any_piece_shows_what_a_short_range_does() {
    let seen = [(0, 13 * MIB), (1, 6 * MIB), (2, 9 * MIB + 500_000)].map(|(nth, offset)| {
        let world = World::new(&store(4), 0);
        world.run(async move |client| open(client, nth).await.read(offset).await.unwrap());
        world.transcript()
    });
    assert!(seen.iter().all(|it| *it == seen[0]));

    let world = World::new(&store(4), 0);
    get(&world, 3, mib_from(0)).unwrap();
    let of_range = world.transcript();
    let request = of_range.seen(Observer::Miner(0), "request")[0];
    assert_eq!(seen[0].seen(Observer::Miner(0), "request"), [request; 2]);
}

#[test]
fn a_reader_goes_on_after_a_pause_in_which_the_store_has_changed() {
    let world = World::new(&store(4), 0);
    let outside = world.clone();
    world.run(async move |client| {
        let reader = open(client, 1).await;
        let before = reader.report().version;
        outside.state().stores[0].add(vec![1; 12 << 20]);
        outside.time.sleep(Duration::from_secs(600)).await;
        let offset = 13 * MIB;
        assert_eq!(
            reader.read(offset).await.unwrap()[..9],
            FILES[1].content[offset as usize..][..9]
        );
        assert_eq!(reader.report().version, before.next());
    });
}

#[test]
fn after_a_lie_a_reader_asks_no_more_but_after_silence_it_does() {
    for (conduct, queries) in [(Conduct::Spoils(Index(1)), 2), (Conduct::Down, 3)] {
        let world = World::new(&store(1), 0);
        let outside = world.clone();
        world.run(async move |client| {
            let reader = open(client, 0).await;
            outside.set_conduct(0, conduct);
            assert!(matches!(reader.read(9 * MIB).await, Err(Error::NoRightAnswer { .. })));
            outside.set_conduct(0, Conduct::Honest);
            assert_eq!(reader.read(9 * MIB).await.is_ok(), conduct == Conduct::Down);
            reader.read(0).await.unwrap();
        });
        assert_eq!(world.transcript().peers_at(0), queries);
    }
}
