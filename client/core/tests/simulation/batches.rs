//! Several files in one fetch.

use crate::world::{Conduct, Observer, State, Step, Transcript, World};
use pir_dsn_core::{Error, GetOptions, Link, MAX_FILES_AT_ONCE};
use pir_dsn_types::Index;
use pir_dsn_types::shelves::ShelfPolicy;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

fn store(members: usize) -> State {
    let sizes = [700, 1, 350, 90, 0, 700, 20, 640, 333, 5, 700, 128];
    State::default().with_store(members, Some(ShelfPolicy::default())).with_files(sizes)
}

fn get_all(world: &Arc<World>, links: Vec<Link>) -> Result<Vec<Result<Vec<u8>, Error>>, Error> {
    let all =
        world.run(async move |client| client.get_all(&links, &GetOptions::default()).await)?;
    let content = |file: Result<pir_dsn_core::Retrieved, Error>| {
        let mut bytes = Vec::new();
        file?.write_to(&mut bytes, Path::new("memory")).map(|()| bytes)
    };
    Ok(all.into_iter().map(content).collect())
}

fn observe(state: &State, files: &[usize]) -> Transcript {
    let world = World::new(state, 0);
    *world.home.decoding_time.lock().unwrap() = Duration::from_millis(3 + 7 * files[0] as u64);
    get_all(&world, files.iter().map(|&nth| state.link(nth)).collect()).unwrap();
    world.transcript()
}

#[test]
fn each_file_comes_back_in_its_place_and_one_that_is_missing_fails_alone() {
    let state = store(4).with_token_price(5);
    let mut links = Vec::from_iter((0..12).map(|nth| state.link(nth)));
    links[3] = format!("pirdsn://1/{}", "ab".repeat(32)).parse().unwrap();
    let world = World::new(&state, 0);
    for (nth, file) in get_all(&world, links).unwrap().into_iter().enumerate() {
        match nth {
            3 => assert!(matches!(file, Err(Error::NotFound { .. }))),
            _ => assert_eq!(file.unwrap(), *state.stores[0].files[nth].1),
        }
    }
    let too_many = vec![state.link(0); MAX_FILES_AT_ONCE + 1];
    assert!(matches!(get_all(&world, too_many), Err(Error::TooManyFiles(_))));
}

#[test]
fn the_chain_is_read_once_and_the_queries_reach_a_miner_together() {
    let state = store(4);
    let [one, five] = [&[0][..], &[0, 1, 2, 3, 4]].map(|files| observe(&state, files));
    assert_eq!(one.seen(Observer::Node, ""), five.seen(Observer::Node, ""));
    let requests = five.0.iter().filter(|event| event.what.starts_with("request"));
    let distinct = BTreeSet::from_iter(requests.map(|event| (event.at, &event.what)));
    assert_eq!((five.peers_at(0), distinct.len()), (5, 1));
}

#[test]
fn any_ten_files_of_a_shelf_look_alike_even_if_they_share_rows_or_one_is_spoiled() {
    let mut second_round = store(4).with_token_price(5);
    second_round.miners[0].conduct = Conduct::Lies(0);
    second_round.miners[3].conduct = Conduct::Late(Step::Reply, Duration::from_secs(6));
    let mut spoiling = store(1);
    spoiling.miners[0].conduct = Conduct::Spoils(Index(1));
    for state in [store(4), second_round, spoiling] {
        let [first, last] =
            [0..10, 2..12].map(|files| observe(&state, &Vec::from_iter(files.rev())));
        assert_eq!(first, last);
    }
}
