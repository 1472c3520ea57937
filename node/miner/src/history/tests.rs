use super::*;
use pir_dsn_types::{Fid, shelves::ShelfPolicy};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Version `n` is replaced at block `n`, for each `n` below `versions`.
fn history(versions: u32) -> History {
    let history = History::default();
    for block in 0..versions {
        history.advance(block, Version(u64::from(block) + 1), Prover::default());
    }
    history
}

#[test]
fn a_replaced_version_is_kept_while_it_is_recent() {
    let history = history(3);
    assert_eq!(history.prune(RECENT), Version(0));
    assert_eq!(history.prune(RECENT + 2), Version(2));
    let is_kept = [1, 2, 3, 4].map(|version| history.files_at(Version(version)).is_some());
    assert_eq!(is_kept, [false, true, true, false]);
}

#[test]
fn a_version_outlasts_its_last_query_by_the_recent_blocks() {
    let history = history(3);
    let long_query = history.files_at(Version(1));
    assert_eq!(history.prune(1000), Version(1));
    assert!(history.files_at(Version(2)).is_none(), "a query keeps only its own version");
    drop(long_query);
    assert_eq!(history.prune(1000 + RECENT), Version(1));

    // The client comes back, and hangs up again before the next block.
    assert!(history.files_at(Version(1)).is_some());
    assert_eq!(history.prune(1001 + RECENT), Version(1));
    assert_eq!(history.prune(1001 + 2 * RECENT), Version(1));
    assert_eq!(history.prune(1002 + 2 * RECENT), Version(3));
}

#[test]
fn queries_prolong_only_a_few_versions_and_not_for_ever() {
    let history = history(100);
    let ask_for_all = || (0..100).filter_map(|it| history.files_at(Version(it))).count();
    assert_eq!(ask_for_all(), 100);
    history.prune(1000);
    assert_eq!(ask_for_all(), MAX_PROLONGED);
    assert_eq!(history.prune(100 + MAX_AGE), Version(100));
}

/// Uploads and deletions as the accumulator makes them: a new file takes the first gap.
fn apply_batch(rng: &mut ChaCha8Rng, leaves: &mut Vec<Option<Entry>>, prover: &mut Prover) {
    let growth = rng.gen_range(0.2..1.0);
    for _ in 0..rng.gen_range(0..60) {
        let (position, leaf) = if leaves.is_empty() || rng.gen_bool(growth) {
            let power: u64 = 1 << rng.gen_range(0..28);
            let size = [power - 1, power, power + 1, rng.gen_range(0..power)][rng.gen_range(0..4)];
            let gap = leaves.iter().position(Option::is_none).unwrap_or(leaves.len());
            (gap, Some(Entry { fid: Fid(rng.r#gen()), size }))
        } else {
            (rng.gen_range(0..leaves.len()), None)
        };
        leaves.resize(leaves.len().max(position + 1), None);
        leaves[position] = leaf;
        prover.set(Index(position as u32 + 1), leaf.as_ref());
    }
}

/// Returns how many shelves there were.
fn check_shelves(files: &Files, leaves: &[Option<Entry>], policy: ShelfPolicy) -> usize {
    let listed = || (1..).zip(leaves).filter_map(|(index, leaf)| Some((Index(index), (*leaf)?)));
    let shelves = policy.shelves(|| listed().map(|(index, file)| (index, file.size)));
    for shelf in &shelves {
        let found = Vec::from_iter(files.within(shelf.bounds));
        let expected = listed().filter(|(index, file)| shelf.bounds.holds(*index, file.size));
        assert_eq!(found, Vec::from_iter(expected), "{shelf:?}");
        assert_eq!(found.len(), shelf.files as usize);
        assert!(found.iter().all(|&(index, file)| files.get(index) == Some(file)));
    }
    assert!(files.within(ShelfBounds::WHOLE_STORE).eq(listed()));
    shelves.len()
}

#[test]
fn every_shelf_of_every_kept_version_has_the_files_that_a_plain_filter_finds() {
    let mut shelves = 0;
    for seed in 0..12 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let shelf_size = 1 << rng.gen_range(10..30);
        let policy = ShelfPolicy { shelf_size, crowd: rng.gen_range(1..20) };
        let history = History::default();
        let mut prover = Prover::default();
        let mut leaves = Vec::new();
        let mut replaced = Vec::new();
        let mut block = 0;
        for version in (0..25).map(Version) {
            block += rng.gen_range(1..RECENT / 2);
            replaced.push((version, block, leaves.clone()));
            apply_batch(&mut rng, &mut leaves, &mut prover);
            history.advance(block, version.next(), prover.clone());
            history.prune(block);

            shelves += check_shelves(&history.files_at(version.next()).unwrap(), &leaves, policy);
            for (version, _, leaves) in replaced.iter().filter(|it| block - it.1 <= RECENT) {
                shelves += check_shelves(&history.files_at(*version).unwrap(), leaves, policy);
            }
        }
    }
    assert!(shelves > 5000, "only {shelves} shelves were tried");
}
