//! All that nodes and miners see of a fetch, with its times, is the same for every file of a shelf.

use crate::world::{Conduct, Observer, State, Step, Transcript, World};
use pir_dsn_core::{GetOptions, Mode, Purse};
use pir_dsn_types::shelves::{ShelfBounds, ShelfPolicy};
use pir_dsn_types::{Index, StoreId};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;
use std::time::Duration;

const POLICY: ShelfPolicy = ShelfPolicy { shelf_size: 2000, crowd: 3 };

/// Several to a row, some that fill one, and an empty one.
const SIZES: [usize; 12] = [700, 1, 350, 90, 0, 700, 20, 640, 333, 5, 700, 128];

fn store(members: usize) -> State {
    State::default().with_store(members, Some(POLICY)).with_files(SIZES)
}

pub fn any_fault(rng: &mut impl Rng) -> Conduct {
    let step = *[Step::Greeting, Step::Reply, Step::EachPiece].choose(rng).unwrap();
    match rng.gen_range(0..9) {
        0 => Conduct::Down,
        1 => Conduct::FROZEN,
        2 => Conduct::Busy,
        3 => Conduct::BreaksOff(rng.gen_range(0..100)),
        4 => Conduct::KnowsNoShelves,
        5 => Conduct::ScansAtMost(0),
        6 => Conduct::Late(step, Duration::from_millis(rng.gen_range(0..40_000))),
        _ => Conduct::Lies(rng.r#gen()),
    }
}

/// What is seen when the `nth` file is fetched, on a machine where decoding takes a time of its own
/// for each file.
fn observe(state: &State, purse: &Purse, seed: u64, nth: usize, how: &GetOptions) -> Transcript {
    let world = World::new(state, seed);
    *world.home.purse.lock().unwrap() = purse.clone();
    *world.home.decoding_time.lock().unwrap() = Duration::from_millis(7 + 61 * nth as u64);
    let _may_fail = world.get_with(nth, how);
    world.transcript()
}

/// Returns how many fetches were compared.
#[track_caller]
fn assert_alike_within_shelves(state: &State, purse: &Purse, seed: u64, how: &GetOptions) -> usize {
    let files = || (1..).map(Index).zip(state.stores[0].files.iter().map(|file| file.0.size));
    let shelves = POLICY.shelves(files);
    let mut first_of_shelf = BTreeMap::<ShelfBounds, Transcript>::new();
    for (nth, (index, size)) in files().enumerate() {
        let shelf = shelves.iter().find(|it| it.bounds.holds(index, size)).unwrap().bounds;
        let seen = observe(state, purse, seed, nth, how);
        let conduct = Vec::from_iter(state.miners.iter().map(|miner| miner.conduct));
        let first = first_of_shelf.entry(shelf).or_insert_with(|| seen.clone());
        assert_eq!(*first, seen, "file {nth}, seed {seed}, {conduct:?}");
    }
    assert!((2..=SIZES.len() / 3).contains(&first_of_shelf.len()));
    SIZES.len()
}

#[test]
fn files_of_a_shelf_look_alike_to_a_subnet_under_any_faults() {
    let mut fetches = 0;
    for (members, seeds) in [(4, 0..150), (7, 150..200)] {
        let sound = store(members);
        for seed in seeds {
            // Up to all members fail, so fetches that fail are compared too.
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            let mut state = sound.clone();
            for _ in 0..rng.gen_range(0..=members) {
                state.miners.choose_mut(rng).unwrap().conduct = any_fault(rng);
            }
            let mut how = GetOptions::default();
            how.fallback = rng.gen_bool(0.2);
            fetches += assert_alike_within_shelves(&state, &Purse::default(), seed, &how);
        }
    }
    assert!(fetches >= 2000);
}

#[test]
fn a_second_round_starts_at_a_time_that_decoding_has_no_part_in() {
    let mut state = store(4);
    state.miners[0].conduct = Conduct::Lies(0);
    state.miners[3].conduct = Conduct::Late(Step::Reply, Duration::from_secs(6));
    let (purse, how) = (Purse::default(), GetOptions::default());
    assert_eq!(observe(&state, &purse, 0, 0, &how).peers_at(3), 2);
    assert_alike_within_shelves(&state, &purse, 0, &how);
}

#[test]
fn files_of_a_shelf_look_alike_to_one_miner_even_if_it_spoils_one() {
    let sound = store(1);
    let spoiling = [1, 4, 8].map(|index| Conduct::Spoils(Index(index)));
    let failing = [Conduct::Lies(0), Conduct::BreaksOff(9), Conduct::KnowsNoShelves, Conduct::Down];
    for conduct in [Conduct::Honest].into_iter().chain(spoiling).chain(failing) {
        let mut state = sound.clone();
        state.miners[0].conduct = conduct;
        assert_alike_within_shelves(&state, &Purse::default(), 1, &GetOptions::default());
    }
}

#[test]
fn a_fetch_that_could_still_fall_back_leaves_the_chain_at_a_fixed_time() {
    let mut how = GetOptions::default();
    how.mode = Some(Mode::Single);
    how.fallback = true;
    assert_alike_within_shelves(&store(4), &Purse::default(), 1, &how);
}

#[test]
fn files_of_a_shelf_look_alike_when_they_are_paid_for() {
    let sound = store(4).with_token_price(5);
    let world = World::new(&sound, 0);
    world.run(async |client| client.buy_tokens(StoreId(1), 3, None).await).unwrap();
    let stocked = world.home.purse.lock().unwrap().clone();
    for seed in 0..12 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut state = sound.clone();
        (0..2).for_each(|_| state.miners.choose_mut(rng).unwrap().conduct = any_fault(rng));
        assert_alike_within_shelves(&state, &stocked, seed, &GetOptions::default());
    }
}

#[test]
fn files_of_a_shelf_look_alike_when_a_greedy_member_spoils_their_purchase() {
    for greed in [Conduct::RaisesItsPriceWhenPaid, Conduct::NeverSigns] {
        let mut state = store(4).with_token_price(0);
        state.miners[2].token_price = 5;
        state.miners[2].conduct = greed;
        let (purse, how) = (Purse::default(), GetOptions::default());
        assert!(observe(&state, &purse, 0, 0, &how).names_the_account());
        assert_alike_within_shelves(&state, &purse, 0, &how);
    }
}

#[test]
fn a_node_sees_the_same_for_every_shelf_while_a_miner_sees_which() {
    let state = store(4);
    let [first, last] = [0, SIZES.len() - 1]
        .map(|nth| observe(&state, &Purse::default(), 0, nth, &GetOptions::default()));
    assert_eq!(first.seen(Observer::Node, ""), last.seen(Observer::Node, ""));
    assert_ne!(first.seen(Observer::Miner(0), "request"), last.seen(Observer::Miner(0), "request"));
}
