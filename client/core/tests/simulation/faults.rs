//! A fetch succeeds whenever it can, and names the right miners.

use crate::privacy::any_fault;
use crate::world::{Conduct, Observer, State, Step, World, blamed};
use pir_dsn_core::platform::Clock;
use pir_dsn_core::{Error, GetOptions, Mode, Reason};
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::{Index, StoreId};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use std::time::Duration;

const STEPS: [Step; 3] = [Step::Greeting, Step::Reply, Step::EachPiece];

fn store(members: usize) -> State {
    let policy = ShelfPolicy { shelf_size: 1000, crowd: 2 };
    State::default().with_store(members, Some(policy)).with_files([500, 400, 30, 480, 500, 0])
}

#[test]
fn a_liar_and_a_member_that_is_six_seconds_late_do_not_fail_a_fetch() {
    for (step, token_price) in STEPS.into_iter().flat_map(|step| [(step, 0), (step, 1)]) {
        let world = World::new(&store(4).with_token_price(token_price), 0);
        world.set_conduct(1, Conduct::Lies(0));
        world.set_conduct(2, Conduct::Late(step, Duration::from_secs(6)));
        assert_eq!(blamed(&world.get(0).unwrap()), [(1, Reason::Wrong)], "{step:?}");
    }
}

#[test]
fn a_late_member_that_could_not_be_paid_twice_is_waited_for() {
    let world = World::new(&store(4).with_token_price(1), 0);
    world.run(async |client| client.buy_tokens(StoreId(1), 1, None).await).unwrap();
    world.state().funds = 0;
    world.set_conduct(1, Conduct::Lies(0));
    world.set_conduct(2, Conduct::Late(Step::EachPiece, Duration::from_secs(6)));
    assert_eq!(blamed(&world.get(0).unwrap()), [(1, Reason::Wrong)]);
}

#[test]
fn a_fetch_succeeds_whenever_2f_plus_1_honest_members_answer_in_time() {
    for (members, seeds) in [(4, 0..600), (7, 600..900), (10, 900..980), (13, 980..1000)] {
        let sound = store(members);
        for seed in seeds {
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            let mut state = sound.clone();
            let mut seats = Vec::from_iter(0..members);
            seats.shuffle(rng);
            let (faulty, honest) = seats.split_at(members / 3);
            faulty.iter().for_each(|&seat| state.miners[seat].conduct = any_fault(rng));
            for &seat in honest {
                let delay = Duration::from_millis(rng.gen_range(0..9000) * rng.gen_range(0..2));
                state.miners[seat].conduct = Conduct::Late(*STEPS.choose(rng).unwrap(), delay);
            }

            let report = World::new(&state, seed).get(rng.gen_range(0..6));
            let report = report.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            for (seat, miner) in state.miners.iter().enumerate() {
                let is_called_wrong = blamed(&report).contains(&(seat, Reason::Wrong));
                assert_eq!(is_called_wrong, matches!(miner.conduct, Conduct::Lies(_)), "{seed}");
            }
        }
    }
}

#[test]
fn a_frozen_member_is_not_waited_for_when_the_others_are_right() {
    let world = World::new(&store(4), 0);
    world.set_conduct(3, Conduct::FROZEN);
    assert_eq!(blamed(&world.get(0).unwrap()), [(3, Reason::Silent)]);
    assert!(world.time.now() < Duration::from_secs(2));
    assert_eq!(world.transcript().peers_at(3), 1);
}

#[test]
fn a_wrong_answer_from_one_miner_ends_the_fetch_unless_it_may_fall_back() {
    let mut state = store(4);
    (0..3).for_each(|seat| state.miners[seat].conduct = Conduct::Spoils(Index(1)));
    let mut how = GetOptions::default();
    how.mode = Some(Mode::Single);
    let mut failures = 0;
    for seed in 0..6 {
        let world = World::new(&state, seed);
        how.fallback = false;
        if let Err(error) = world.get_with(0, &how) {
            assert!(matches!(error, Error::NoRightAnswer { untried: true, .. }));
            failures += 1;
        }
        let seen = world.transcript();
        assert_eq!((0..4).map(|seat| seen.peers_at(seat)).sum::<usize>(), 1);
        how.fallback = true;
        assert!(blamed(&world.get_with(0, &how).unwrap()).iter().all(|(seat, _)| *seat < 3));
    }
    assert!(failures > 0);
}

#[test]
fn miners_that_know_no_shelves_are_asked_for_the_whole_store_only_if_they_are_needed() {
    for (members, old, needs_whole_store) in [(4, 1, false), (4, 2, true), (1, 1, true)] {
        let world = World::new(&store(members), 0);
        (0..old).for_each(|seat| world.set_conduct(seat, Conduct::KnowsNoShelves));
        let report = world.get(0).unwrap();
        assert_eq!(report.shelf.is_none(), needs_whole_store);
        assert_eq!(report.hidden_among == 6, needs_whole_store);
        assert!(world.home.partial.lock().unwrap().is_empty());
    }
}

#[test]
fn a_limit_on_scans_is_reported_and_costs_no_token() {
    let world = World::new(&store(1).with_token_price(1), 0);
    world.set_conduct(0, Conduct::ScansAtMost(1200));
    world.get(0).unwrap();
    world.transcript();

    let mut all = GetOptions::default();
    all.hide_among = Some(std::num::NonZero::<usize>::MAX);
    let refused = world.get_with(0, &all).unwrap_err();
    assert!(matches!(refused, Error::ScanTooLarge { scanned: 1910, limit: 1200, .. }), "{refused}");
    assert!(world.transcript().seen(Observer::Miner(0), "token").is_empty());
    let miners = [world.state().miners[0].member()];
    assert_eq!(world.run(async move |client| client.tokens(&miners).await).unwrap(), [31]);
}
