//! A proof of possession whose time and memory do not follow the number of files.
//!
//! [`Challenge::answer`] takes all leaves, and hashes them. But what it reads from disk depends only
//! on where the sampled files lie among the store's bytes. So it is given a short catalogue with the
//! same bytes, in which one filler stands for each run of other files. The samples then get their
//! indexes and paths from the real one.

use pir_dsn_aca::{Accumulator, Node, Prover, Sha256};
use pir_dsn_types::possession::{AnswerError, Challenge, Files, Sample};
use pir_dsn_types::{Entry, Fid, Index};
use std::collections::BTreeMap;

/// The file in which a sampled byte falls.
struct Sampled {
    entry: Entry,
    index: Index,
    path: Vec<Node>,
    /// The bytes of the store that come before it.
    start: u64,
}

/// What [`Challenge::answer`] gives for the leaves of `prover`.
pub fn answer(
    challenge: &Challenge,
    seat: u8,
    prover: &Prover,
    files: &impl Files,
) -> Result<Vec<Sample>, AnswerError> {
    let accumulator = &challenge.summary.accumulator;
    let sampled: Option<Vec<Sampled>> =
        challenge.offsets(seat).into_iter().map(|it| locate(prover, accumulator, it)).collect();
    let sampled = sampled.ok_or(AnswerError::WrongCatalogue)?;

    let leaves = with_fillers(&sampled, accumulator.bytes());
    let mut short = challenge.clone();
    short.summary.accumulator = accumulate(&leaves).ok_or(AnswerError::WrongCatalogue)?;
    let samples = short.answer(seat, &leaves, files)?;
    let relocate = |(sample, Sampled { index, path, .. })| Sample { index, path, ..sample };
    Ok(samples.into_iter().zip(sampled).map(relocate).collect())
}

/// None if the prover's leaves are not those of `accumulator`.
fn locate(prover: &Prover, accumulator: &Accumulator, offset: u64) -> Option<Sampled> {
    let (index, within) = prover.find_byte(offset)?;
    let entry = prover.leaf(index)?;
    let path = prover.draft(accumulator).witness(index, &entry, Some(&entry)).ok()?.path;
    let start = accumulator.bytes_before::<Sha256>(index, &entry, &path).ok()?;
    (start == offset - within).then_some(Sampled { entry, index, path, start })
}

fn with_fillers(sampled: &[Sampled], store_bytes: u64) -> Vec<Option<Entry>> {
    let filler = |size: u64| Some(Entry { fid: Fid([0; 32]), size });
    let by_start: BTreeMap<u64, Entry> = sampled.iter().map(|it| (it.start, it.entry)).collect();
    let mut leaves = Vec::new();
    let mut end = 0;
    for (start, entry) in by_start {
        leaves.extend([filler(start.saturating_sub(end)), Some(entry)]);
        end = start.saturating_add(entry.size);
    }
    leaves.push(filler(store_bytes.saturating_sub(end)));
    leaves
}

fn accumulate(leaves: &[Option<Entry>]) -> Option<Accumulator> {
    let empty = Prover::default();
    let mut draft = empty.draft(&Accumulator::default());
    for entry in leaves.iter().flatten() {
        draft.insert(entry).ok()?;
    }
    Some(draft.accumulator().clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{collections::HashMap, io};

    /// Files that are too small to have a tree.
    #[derive(Default)]
    struct Disk(HashMap<Fid, Vec<u8>>);

    impl Files for Disk {
        fn read(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
            let file = self.0.get(&fid).ok_or(io::ErrorKind::NotFound)?;
            bytes.copy_from_slice(&file[offset as usize..][..bytes.len()]);
            Ok(())
        }

        fn read_tree(&self, _: Fid, _: u64, _: &mut [u8]) -> io::Result<()> {
            Err(io::ErrorKind::NotFound.into())
        }
    }

    fn store(files: u8) -> (Challenge, Vec<Option<Entry>>, Disk) {
        let mut disk = Disk::default();
        let mut leaves = Vec::new();
        for name in 0..files {
            let bytes = vec![name; usize::from(name % 7) * 900];
            let fid = Fid(blake3::hash(&bytes).into());
            leaves.push(Some(Entry { fid, size: bytes.len() as u64 }));
            disk.0.insert(fid, bytes);
        }
        let mut challenge = Challenge { seed: [files; 32], ..Challenge::default() };
        challenge.summary.accumulator = accumulate(&leaves).unwrap();
        (challenge, leaves, disk)
    }

    #[test]
    fn the_proof_is_the_one_that_the_whole_catalogue_gives() {
        for files in [0, 1, 2, 9, 200] {
            let (challenge, leaves, disk) = store(files);
            let samples = answer(&challenge, 2, &Prover::new(&leaves), &disk).unwrap();
            assert_eq!(samples, challenge.answer(2, &leaves, &disk).unwrap());
            assert_eq!(challenge.check::<Sha256>(2, &samples), Ok(()));
        }
    }

    #[test]
    fn a_wrong_catalogue_and_a_missing_file_are_told_apart() {
        let (challenge, leaves, disk) = store(2);
        let other = answer(&challenge, 0, &Prover::new(&leaves[1..]), &disk);
        assert!(matches!(other, Err(AnswerError::WrongCatalogue)));
        let missing = answer(&challenge, 0, &Prover::new(&leaves), &Disk::default());
        assert!(
            matches!(missing, Err(AnswerError::Unreadable(file, _)) if Some(file) == leaves[1])
        );
    }
}
