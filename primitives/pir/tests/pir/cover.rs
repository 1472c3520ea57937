use std::collections::BTreeMap;

use pir_dsn_pir::{Cover, HideAmong, Layout, Scheme, choose_cover, multi, single};
use rand::Rng;

use crate::support::{rng, subnet};

fn schemes() -> [Scheme; 3] {
    [Scheme::Single, Scheme::Multi(subnet(4)), Scheme::Multi(subnet(13))]
}

/// The bytes sent both ways at the default cover.
fn traffic(sizes: &[u64], scheme: Scheme) -> f64 {
    let layout = Layout::new(sizes, choose_cover(sizes, scheme, None).cover).unwrap();
    assert_eq!(layout.files(), sizes.len());
    let bytes = match scheme {
        Scheme::Single => single::query_len(&layout).unwrap() as u64 + single::answer_len(&layout),
        Scheme::Multi(subnet) => {
            let query = multi::query_len(&layout, subnet.stripes()) as u64;
            subnet.members() as u64 * (query + multi::answer_len(&layout, subnet.stripes()))
        }
    };
    bytes as f64
}

/// Sizes from nothing to a gigabyte, with repeats.
fn mixed_sizes(seed: u64) -> Vec<u64> {
    let rng = &mut rng(seed);
    (0..rng.gen_range(1..120)).map(|_| rng.gen_range(0..8) << rng.gen_range(0..28)).collect()
}

#[test]
fn one_of_300_files_of_7_5_mb_costs_at_most_2_15_times_its_size() {
    for scheme in [Scheme::Single, Scheme::Multi(subnet(4))] {
        assert!(traffic(&[7_500_000; 300], scheme) <= 2.15 * 7.5e6);
    }
}

#[test]
fn traffic_for_small_files_grows_with_the_square_root_of_the_store() {
    let rng = &mut rng(1);
    let sizes: Vec<u64> = (0..1_000_000).map(|_| rng.gen_range(0..4000)).collect();
    for scheme in [Scheme::Single, Scheme::Multi(subnet(4))] {
        let growth = traffic(&sizes, scheme) / traffic(&sizes[..10_000], scheme);
        assert!((7.0..10.5).contains(&growth), "{scheme:?}: {growth}");
    }
}

#[test]
fn a_huge_store_gets_a_cover_within_the_row_limit() {
    let rng = &mut rng(2);
    let uneven: Vec<u64> = (0..50_000).map(|_| rng.gen_range(1 << 29..1 << 30)).collect();
    for sizes in [uneven, vec![1 << 30; single::MAX_ROWS + 1]] {
        traffic(&sizes, Scheme::Single);
    }
}

#[test]
fn the_default_cover_hides_among_all_files_in_any_order() {
    for (seed, scheme) in (0..60).zip(schemes().into_iter().cycle()) {
        let mut sizes = mixed_sizes(seed);
        let choice = choose_cover(&sizes, scheme, None);
        assert_eq!(choice.hidden_among, sizes.len());
        assert_eq!(Layout::new(&sizes[..], choice.cover).unwrap().files(), sizes.len());
        sizes.reverse();
        assert_eq!(choose_cover(&sizes, scheme, None), choice);
    }
}

#[test]
fn hidden_among_counts_the_files_that_give_the_cover_and_is_at_least_k() {
    for (seed, scheme) in (0..60).zip(schemes().into_iter().cycle()) {
        let sizes = mixed_sizes(seed);
        for files in [0, 1, 2, 7, 50, usize::MAX] {
            let mut claims = BTreeMap::<Cover, Vec<usize>>::new();
            for (file, &wanted_size) in sizes.iter().enumerate() {
                let choice = choose_cover(&sizes, scheme, Some(HideAmong { files, wanted_size }));
                assert!(Layout::new(&sizes[..], choice.cover).unwrap().place(file).is_some());
                claims.entry(choice.cover).or_default().push(choice.hidden_among);
            }
            for claims in claims.values() {
                assert!(claims.iter().all(|&claim| claim == claims.len()));
                assert!(claims.len() >= files.min(sizes.len()));
            }
        }
    }
}

#[test]
fn a_band_spares_a_small_file_the_cost_of_a_large_one() {
    let sizes = [[1_000_000; 20], [1 << 30; 20]].concat();
    let hide = HideAmong { files: 10, wanted_size: 1_000_000 };
    let choice = choose_cover(&sizes, Scheme::Single, Some(hide));
    assert_eq!((choice.cover, choice.hidden_among), (Cover(1_000_000), 20));
}

#[test]
fn bands_whose_rows_hold_the_whole_store_share_the_default_cover() {
    let sizes: Vec<u64> = (1000..3000).collect();
    for wanted_size in [1500, 2000, 2999] {
        let hide = HideAmong { files: 10, wanted_size };
        let choice = choose_cover(&sizes, Scheme::Single, Some(hide));
        assert_eq!(choice.cover, choose_cover(&sizes, Scheme::Single, None).cover);
    }
}

#[test]
fn impossible_catalogues_get_a_cover_without_a_panic() {
    for scheme in schemes() {
        for sizes in [&[][..], &[u64::MAX; 3], &[0, 1 << 40, u64::MAX], &[1 << 39; 9000]] {
            for hide in [None, Some(HideAmong { files: 1, wanted_size: u64::MAX })] {
                assert!(choose_cover(sizes, scheme, hide).cover >= Cover(1));
            }
        }
    }
}
