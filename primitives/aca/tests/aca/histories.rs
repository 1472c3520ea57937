//! Honest histories, against a plain list in which a new file takes the first gap.

use crate::{Store, file};
use codec::Encode;
use pir_dsn_aca::{Accumulator, Entry, Index, Mismatch, Node, Prover, Rebuild, Sha256};
use rand::{Rng, SeedableRng, seq::IteratorRandom};
use rand_chacha::ChaCha8Rng;

fn entries(model: &[Option<u32>]) -> Vec<Option<Entry>> {
    model.iter().map(|name| name.map(file)).collect()
}

#[test]
fn long_histories_always_give_the_lowest_free_index() {
    for seed in 0..12 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut store = Store::default();
        let mut model: Vec<Option<u32>> = Vec::new();
        for name in 0..2000 {
            // Tides of growth and decline, so that whole trees fill and empty.
            let growth = if name / 400 % 2 == 0 { 0.8 } else { 0.15 };
            let victim = (0..model.len()).filter(|&at| model[at].is_some()).choose(&mut rng);
            match victim.filter(|_| !rng.gen_bool(growth)) {
                Some(at) => drop(store.delete(Index(at as u32 + 1), model[at].take().unwrap())),
                None => {
                    let at = model.iter().position(Option::is_none).unwrap_or(model.len());
                    model.resize(model.len().max(at + 1), None);
                    model[at] = Some(name);
                    assert_eq!(store.upload(name).index, Index(at as u32 + 1), "seed {seed}");
                }
            }
            if name % 97 == 0 {
                let leaves = entries(&model);
                assert!(store.chain.commits_to::<Sha256>(&leaves), "seed {seed}");
                assert_eq!(store.chain.files() as usize, leaves.iter().flatten().count());
                assert_eq!(store.chain.bytes(), leaves.iter().flatten().map(|e| e.size).sum());
                store.prover = Prover::new(&leaves);
            }
        }
    }
}

#[test]
fn a_file_keeps_its_index_when_a_larger_tree_empties() {
    let mut store = Store::with(3, &[1, 2]);
    assert_eq!(store.chain.roots()[1], Node::EMPTY);
    assert!(store.chain.commits_to::<Sha256>(&entries(&[None, None, Some(3)])));
    assert_eq!(store.upload(4).index, Index(1));
    store.delete(Index(3), 3);
}

#[test]
fn a_draft_proves_a_run_as_single_steps_would_and_leaves_its_prover_alone() {
    let base = Store::with(6, &[2]);
    let mut stepwise = base.clone();
    let mut draft = base.prover.draft(&base.chain);
    for name in 10..30 {
        assert_eq!(draft.insert(&file(name)).unwrap(), stepwise.upload(name));
    }
    assert_eq!(draft.delete(Index(2), &file(10)).unwrap(), stepwise.delete(Index(2), 10));
    assert_eq!(*draft.accumulator(), stepwise.chain);
    assert_eq!(base.clone().upload(40).index, Index(2));
}

#[test]
fn roots_commit_to_no_other_catalogue() {
    let chain = Store::with(5, &[2]).chain;
    let honest = entries(&[Some(1), None, Some(3), Some(4), Some(5)]);
    assert!(chain.commits_to::<Sha256>(&honest));

    let alterations: [fn(&mut Vec<Option<Entry>>); 5] = [
        |leaves| leaves.swap(0, 1),
        |leaves| leaves.truncate(4),
        |leaves| leaves.push(Some(file(6))),
        |leaves| leaves.extend([None, None, Some(file(8))]),
        |leaves| leaves[0].as_mut().unwrap().size += 1,
    ];
    for alter in alterations {
        let mut leaves = honest.clone();
        alter(&mut leaves);
        assert!(!chain.commits_to::<Sha256>(&leaves));
    }
    assert!(!Accumulator::default().commits_to::<Sha256>(&honest));
}

#[test]
fn a_rebuild_names_the_tree_of_a_wrong_leaf() {
    let chain = Store::with(13, &[]).chain;
    let trees = [(1, 8), (9, 12), (13, 14), (15, 15), (16, 16)];
    for (first, last) in trees {
        for wrong in first..=last {
            let mut leaves = entries(&Vec::from_iter((1..=13).map(Some)));
            leaves.resize(leaves.len().max(wrong as usize), None);
            leaves[wrong as usize - 1] = Some(file(99));
            let mut rebuild = Rebuild::<Sha256>::new(&chain);
            let verdict = rebuild.extend(&leaves).and_then(|()| rebuild.finish());
            assert_eq!(verdict, Err(Mismatch { first: Index(first), last: Index(last) }));
        }
    }
}

#[test]
fn a_proof_grows_by_one_node_for_each_doubling() {
    let len = |files| Store::with(files, &[]).delete(Index(1), 1).encoded_size();
    assert_eq!(len(1024) - len(32), 5 * Node::EMPTY.encoded_size());
}
