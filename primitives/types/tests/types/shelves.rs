//! The rule that cuts a store into shelves, over examples and over random histories.

use pir_dsn_types::shelves::{LARGE_FILE, Shelf, ShelfBounds, ShelfPolicy};
use pir_dsn_types::{GIB, Index, tokens};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;

/// The size of the file at each index.
#[derive(Clone, Default)]
struct Catalogue(Vec<Option<u64>>);

impl Catalogue {
    /// So many files of each size, in this order.
    fn of(runs: &[(usize, u64)]) -> Self {
        Self(runs.iter().flat_map(|&(files, size)| vec![Some(size); files]).collect())
    }

    fn files(&self) -> impl Iterator<Item = (Index, u64)> {
        (1..).zip(&self.0).filter_map(|(index, size)| Some((Index(index), (*size)?)))
    }

    fn on(&self, bounds: ShelfBounds) -> impl Iterator<Item = (Index, u64)> {
        self.files().filter(move |&(index, size)| bounds.holds(index, size))
    }

    fn shelves(&self, policy: ShelfPolicy) -> Vec<Shelf> {
        policy.shelves(|| self.files())
    }

    /// Each default shelf's largest size, last index and number of files.
    fn outline(&self) -> Vec<(u64, u32, u32)> {
        let shelves = self.shelves(ShelfPolicy::default());
        shelves.iter().map(|it| (it.bounds.max_size, it.bounds.last.0, it.files)).collect()
    }

    /// Deletes a run of files or adds some, each at the lowest free index as the chain does.
    fn change(&mut self, rng: &mut impl Rng) {
        let count = 1 << rng.gen_range(0..8);
        if rng.gen_bool(0.3) {
            let start = rng.gen_range(0..=self.0.len());
            let odds = rng.gen_range(0.2..=1.0);
            let run = self.0[start..].iter_mut().take(2 * count);
            return run.filter(|_| rng.gen_bool(odds)).for_each(|leaf| *leaf = None);
        }
        let magnitude = rng.gen_range(8..=28);
        for _ in 0..count {
            let edge = 1u64 << (magnitude - rng.gen_range(0..4));
            let size = [0, edge, edge + 1, rng.gen_range(0..=edge)][rng.gen_range(0..12).min(3)];
            match self.0.iter().position(Option::is_none) {
                Some(free) => self.0[free] = Some(size),
                None => self.0.push(Some(size)),
            }
        }
    }
}

/// Calls `check` with every version of many random histories, and the versions before it.
fn for_each_version(check: impl Fn(ShelfPolicy, &Catalogue, &[Catalogue])) {
    for seed in 0..150 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let crowd = [1, 2, 5, 16, 64][seed as usize % 5];
        let policy = ShelfPolicy { shelf_size: 1 << rng.gen_range(18..=32), crowd };
        let (mut catalogue, mut earlier) = (Catalogue::default(), Vec::new());
        for _ in 0..14 {
            earlier.push(catalogue.clone());
            catalogue.change(rng);
            check(policy, &catalogue, &earlier);
        }
    }
}

#[test]
fn every_file_is_on_exactly_one_shelf_and_a_shelfs_bounds_give_its_files() {
    for_each_version(|policy, catalogue, _| {
        let mut found = Vec::new();
        for shelf in catalogue.shelves(policy) {
            let files = Vec::from_iter(catalogue.on(shelf.bounds));
            assert!(shelf.files > 0 && shelf.files as usize == files.len());
            assert_eq!(shelf.bytes, files.iter().map(|(_, size)| size).sum());
            found.extend(files);
        }
        found.sort();
        assert!(found.into_iter().eq(catalogue.files()));
    });
}

#[test]
fn shelves_keep_the_bounds_on_crowd_width_and_scan() {
    for_each_version(|policy, catalogue, _| {
        for Shelf { bounds, files, bytes } in catalogue.shelves(policy) {
            let is_large = bounds.min_size > LARGE_FILE;
            assert!(is_large || bounds.max_size <= LARGE_FILE);
            assert!(!is_large || bounds.max_size == 4 * (bounds.min_size - 1));

            let widest = match is_large {
                true => ShelfBounds { first: Index(1), last: Index(u32::MAX), ..bounds },
                false => ShelfBounds { max_size: LARGE_FILE, ..ShelfBounds::WHOLE_STORE },
            };
            assert!(files >= policy.crowd.min(catalogue.on(widest).count() as u32));
            assert!(bytes <= policy.shelf_size || files < 2 * policy.crowd);
        }
    });
}

#[test]
fn large_files_change_no_shelf_of_smaller_ones() {
    for_each_version(|policy, catalogue, _| {
        let without = catalogue.0.iter().map(|leaf| leaf.filter(|size| *size <= LARGE_FILE));
        let without = Catalogue(without.collect()).shelves(policy);
        assert!(catalogue.shelves(policy).starts_with(&without));
    });
}

#[test]
fn index_ranges_of_different_versions_nest_but_for_less_than_a_crowd() {
    for_each_version(|policy, new, earlier| {
        let old = &earlier[earlier.len() / 2];
        let outside = |catalogue: &Catalogue, shelf: ShelfBounds, other: ShelfBounds| {
            catalogue.on(shelf).filter(|&(index, size)| !other.holds(index, size)).count() as u32
        };
        let old_shelves = old.shelves(policy);
        for Shelf { bounds: a, .. } in new.shelves(policy) {
            for &Shelf { bounds: b, .. } in &old_shelves {
                let is_same_class = (a.min_size, a.max_size) == (b.min_size, b.max_size);
                if is_same_class && a.first <= b.last && b.first <= a.last {
                    assert!(outside(new, a, b).min(outside(old, b, a)) < policy.crowd);
                }
            }
        }
    });
}

#[test]
fn shelves_for_a_larger_crowd_have_it_and_leave_out_only_the_few_largest_files() {
    for_each_version(|policy, catalogue, earlier| {
        let least = earlier.len().pow(2) as u32;
        let shelves = policy.shelves_of_at_least(least, || catalogue.files());
        for shelf in &shelves {
            assert!(shelf.files >= least);
            assert_eq!(catalogue.on(shelf.bounds).count(), shelf.files as usize);
        }
        let first_left_out = shelves.last().map_or(0, |shelf| shelf.bounds.max_size + 1);
        let left_out = catalogue.files().filter(|(_, size)| *size >= first_left_out).count() as u32;
        let shelved: u32 = shelves.iter().map(|shelf| shelf.files).sum();
        assert!(left_out < least && shelved + left_out == catalogue.files().count() as u32);
    });
}

#[test]
fn a_newcomers_store_and_the_papers_are_one_shelf() {
    let newcomer = Catalogue::of(&[(4, 10), (3, MIB), (3, 16 * MIB)]);
    assert_eq!(newcomer.outline(), [(16 * MIB, u32::MAX, 10)]);
    assert_eq!(Catalogue::of(&[(300, 7_500_000)]).outline(), [(16 * MIB, u32::MAX, 300)]);
    assert_eq!(Catalogue::default().outline(), []);
}

#[test]
fn sizes_are_split_where_both_sides_keep_the_crowd() {
    let tops = |runs: &[(usize, u64)]| -> Vec<(u64, u32)> {
        Catalogue::of(runs).outline().into_iter().map(|(size, _, files)| (size, files)).collect()
    };
    let all = [(64, 256 * KIB), (64, 2 * MIB), (64, 16 * MIB), (1, 16 * MIB + 1), (2, 200 * MIB)];
    let expected = [(256 * KIB, 64), (2 * MIB, 64), (16 * MIB, 64), (64 * MIB, 1), (256 * MIB, 2)];
    assert_eq!(tops(&all), expected);
    assert_eq!(tops(&[(63, KIB), (64, MIB), (64, 9 * MIB)]), [(2 * MIB, 127), (16 * MIB, 64)]);
    assert_eq!(tops(&[(64, KIB), (63, MIB), (64, 9 * MIB)]), [(256 * KIB, 64), (16 * MIB, 127)]);

    // A few wide files take the largest of the others as company, and spare the rest.
    let few_wide = [(900, 20 * KIB), (70, 100 * KIB), (5, 9 * MIB)];
    assert_eq!(tops(&few_wide), [(64 * KIB, 900), (16 * MIB, 75)]);
    assert_eq!(tops(&few_wide[..2]), [(16 * MIB, 970)]);
}

#[test]
fn a_small_remainder_goes_with_its_neighbour_and_does_not_hold_up_its_halving() {
    let ranges = |files| -> Vec<(u32, u32)> {
        let outline = Catalogue::of(&[(files, 16 * MIB)]).outline();
        outline.into_iter().map(|(_, last, files)| (last, files)).collect()
    };
    assert_eq!(ranges(256), [(u32::MAX, 256)]);
    assert_eq!(ranges(512), [(256, 256), (u32::MAX, 256)]);
    assert_eq!(ranges(520), [(256, 256), (384, 128), (u32::MAX, 136)]);
    assert_eq!(ranges(576), [(256, 256), (512, 256), (u32::MAX, 64)]);
}

#[test]
fn no_policy_or_catalogue_is_too_extreme() {
    let extremes = [(Index(1), u64::MAX), (Index(2), u64::MAX), (Index(u32::MAX), u64::MAX)];
    for (shelf_size, crowd) in [(0, 0), (1, 1), (1, u32::MAX), (u64::MAX, 1)] {
        let shelves = ShelfPolicy { shelf_size, crowd }.shelves(|| extremes.into_iter());
        assert_eq!(shelves.iter().map(|shelf| shelf.files).sum::<u32>(), 3);
    }
}

#[test]
fn a_shelfs_tokens_follow_its_width_and_its_scan() {
    assert_eq!(tokens::per_shelf_query(256 * KIB, 50 * MIB), 1);
    assert_eq!(tokens::per_shelf_query(256 * KIB, 4 * GIB), 17);
    assert_eq!(tokens::per_shelf_query(64 * MIB, 512 * MIB), 6);
}
