//! The only proof that the verifier takes is the one that an honest prover would have made, and
//! any other leaves it as it was. The first byte picks the forest.

use codec::{DecodeAll, Encode};
use pir_dsn_aca::{Accumulator, Entry, Fid, Index, Proof, Prover, Sha256};
use std::sync::LazyLock;

/// Empty, full, ragged, and with holes.
static FORESTS: LazyLock<[(Prover, Accumulator); 4]> =
    LazyLock::new(|| [forest(0, &[]), forest(7, &[]), forest(10, &[]), forest(13, &[2, 3, 9])]);

pub fn examples() -> Vec<Vec<u8>> {
    let mut examples = Vec::new();
    for (number, (prover, accumulator)) in (0u8..).zip(&*FORESTS) {
        let upload = prover.draft(accumulator).insert(&file(99));
        let delete = |index| prover.draft(accumulator).delete(Index(index), &file(index));
        let proofs = [upload, delete(1), delete(7), delete(10)].into_iter().flatten();
        examples.extend(proofs.map(|proof| (number, proof).encode()));
    }
    examples
}

pub fn check(mut input: &[u8]) -> bool {
    let Ok((number, proof)) = <(u8, Proof)>::decode_all(&mut input) else { return false };
    let (prover, before) = &FORESTS[usize::from(number) % FORESTS.len()];
    let judge = |is_upload: bool| {
        let (mut after, mut honest, entry) = (before.clone(), prover.draft(before), &proof.entry);
        let (verdict, made) = match is_upload {
            true => (after.insert::<Sha256>(entry, &proof), honest.insert(entry)),
            false => (after.delete::<Sha256>(entry, &proof), honest.delete(proof.index, entry)),
        };
        assert_eq!(verdict.is_ok(), made.as_ref() == Ok(&proof));
        assert_eq!(&after, if verdict.is_ok() { honest.accumulator() } else { before });
        verdict.is_ok()
    };
    judge(true) | judge(false)
}

fn file(number: u32) -> Entry {
    Entry { fid: Fid([number as u8; 32]), size: number.into() }
}

fn forest(files: u32, deleted: &[u32]) -> (Prover, Accumulator) {
    let empty = Prover::default();
    let mut draft = empty.draft(&Accumulator::default());
    (1..=files).for_each(|index| drop(draft.insert(&file(index)).unwrap()));
    deleted.iter().for_each(|&index| drop(draft.delete(Index(index), &file(index)).unwrap()));
    let leaves = (1..=files).map(|index| (!deleted.contains(&index)).then(|| file(index)));
    (Prover::new(&Vec::from_iter(leaves)), draft.accumulator().clone())
}
