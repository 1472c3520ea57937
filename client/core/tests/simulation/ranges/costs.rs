//! What a short range costs in full shelves, whose files are listed but never read.

use super::{MIB, mib_from};
use crate::world::{Conduct, State, World};
use pir_dsn_core::{Error, GetOptions, Progress};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const SHELF: u64 = 4 << 30;

/// The bytes of all queries and answers.
fn traffic(members: usize, sizes: &[u64]) -> u64 {
    let mut state = State::default().with_store(members, None);
    for (nth, &size) in sizes.iter().enumerate() {
        state.stores[0].list_without_bytes(nth.min(1) as u8, size);
    }
    state.miners.iter_mut().for_each(|miner| miner.conduct = Conduct::BreaksOff(0));
    let download = Arc::new(AtomicU64::new(0));
    let mut options = GetOptions::default();
    let heard = download.clone();
    options.progress = Progress::new(move |update| heard.store(update.total, Relaxed));
    let link = state.link(0);
    let outcome = World::new(&state, 0)
        .run(async move |client| client.get_range(&link, mib_from(0), &options).await);
    let Err(Error::NoRightAnswer { seen, .. }) = outcome else { panic!("{outcome:?}") };
    assert_eq!(seen.len(), members);
    download.load(Relaxed) + seen.iter().map(|it| it.query_bytes).sum::<u64>()
}

#[test]
fn a_mib_of_a_full_shelf_takes_under_25_mb_whatever_the_sizes_of_its_files() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    // Among them are those just over half a piece and just over a whole one, which pack worst.
    let equal = [2_800_000, 3_900_000, 5_400_000, 7_500_000, 9_700_000, 16 * MIB, 64 * MIB, SHELF];
    let mut shelves = Vec::from_iter(equal.map(|size| vec![size; (SHELF / size) as usize]));
    for largest in [16 * MIB, 256 * MIB] {
        let mut left = SHELF;
        let sizes = std::iter::repeat_with(|| rng.gen_range(largest / 8..=largest));
        shelves.push(
            sizes
                .take_while(|size| left.checked_sub(*size).map(|it| left = it).is_some())
                .collect(),
        );
    }
    for sizes in shelves {
        let costs = [1, 4].map(|members| traffic(members, &sizes));
        println!("{} files from {}: {costs:?}", sizes.len(), sizes[0]);
        assert!(
            costs.iter().all(|cost| (MIB..25_000_000).contains(cost)),
            "{}: {costs:?}",
            sizes[0]
        );
    }
}

#[test]
fn a_store_that_lists_an_absurd_size_gets_an_error_and_no_pieces() {
    let mut state = State::default().with_store(4, None);
    state.stores[0].list_without_bytes(0, u64::MAX / 2);
    let link = state.link(0);
    let options = GetOptions::default();
    let outcome = World::new(&state, 0)
        .run(async move |client| client.get_range(&link, mib_from(0), &options).await);
    assert!(matches!(outcome, Err(Error::BadOptions { .. })), "{outcome:?}");
}
