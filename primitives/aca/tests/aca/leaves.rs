//! Reading a prover's leaves back, against a plain list.

use crate::file;
use pir_dsn_aca::{Entry, Index, Prover};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const LEAVES: usize = 700;

/// A power of two or one of its neighbours, up to the largest size there is.
fn size(rng: &mut ChaCha8Rng) -> u64 {
    let power = 1u64.checked_shl(rng.gen_range(0..=64)).unwrap_or(u64::MAX);
    (power - 1).saturating_add(rng.gen_range(0..3))
}

fn index(rng: &mut ChaCha8Rng) -> Index {
    Index(if rng.gen_bool(0.1) { u32::MAX } else { rng.gen_range(0..2 * LEAVES as u32) })
}

#[test]
fn each_clone_keeps_its_own_leaves_and_finds_them_by_index_and_size() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut prover = Prover::default();
    let mut model: Vec<Option<Entry>> = vec![None; LEAVES];
    let mut versions = Vec::new();
    for name in 0..60 {
        let start = rng.gen_range(0..LEAVES);
        let end = rng.gen_range(start..=LEAVES);
        let density = [0.0, 0.05, 1.0][rng.gen_range(0..3)];
        for leaf in &mut model[start..end] {
            *leaf = rng.gen_bool(density).then(|| Entry { size: size(&mut rng), ..file(name) });
        }
        prover.set_from(Index(start as u32 + 1), &model[start..end]);
        versions.push((prover.clone(), model.clone()));
    }

    for (prover, model) in versions {
        let leaves = (1..).map(Index).zip(model);
        assert!(leaves.clone().all(|(index, leaf)| prover.leaf(index) == leaf));
        for _ in 0..50 {
            let indexes = index(&mut rng)..=index(&mut rng);
            let sizes = size(&mut rng)..=size(&mut rng);
            let expected: Vec<(Index, Entry)> = (leaves.clone())
                .filter_map(|(index, leaf)| Some((index, leaf?)))
                .filter(|(index, file)| indexes.contains(index) && sizes.contains(&file.size))
                .collect();
            assert_eq!(Vec::from_iter(prover.files(indexes, sizes)), expected);
        }
    }
}
