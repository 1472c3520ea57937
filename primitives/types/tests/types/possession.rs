use pir_dsn_aca::{Prover, Sha256};
use pir_dsn_types::catalogue::{Summary, rewind};
use pir_dsn_types::possession::{
    AnswerError, Challenge, Files, PossessionError, SAMPLES, Sample, TreeWriter, tree_len,
};
use pir_dsn_types::{Entry, Fid, Index, Version};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::cell::Cell;
use std::collections::HashMap;
use std::io::{self, Write};

const KIB: usize = 1024;

/// A byte either side of a chunk, a group, and trees of groups that are complete or ragged.
fn sizes() -> impl Iterator<Item = usize> {
    let edges = [1, 2, 3, 16, 17, 32, 48, 64, 80, 112, 128, 176].map(|kib| kib * KIB);
    edges.into_iter().flat_map(|edge| edge - 1..=edge + 1).chain([0, 1])
}

#[derive(Default)]
struct Disk {
    files: HashMap<Fid, Vec<u8>>,
    trees: HashMap<Fid, Vec<u8>>,
    leaves: Vec<Option<Entry>>,
    bytes_read: Cell<usize>,
}

fn content(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    ChaCha8Rng::seed_from_u64(size as u64).fill_bytes(&mut bytes);
    bytes
}

fn hash(bytes: &[u8], piece: usize) -> (Fid, Vec<u8>) {
    let mut writer = TreeWriter::new(Vec::new());
    bytes.chunks(piece).for_each(|piece| writer.write_all(piece).unwrap());
    writer.finish().unwrap()
}

impl Disk {
    fn with(sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut disk = Self::default();
        for bytes in sizes.into_iter().map(content) {
            let (fid, tree) = hash(&bytes, usize::MAX);
            disk.leaves.push(Some(Entry { fid, size: bytes.len() as u64 }));
            disk.files.insert(fid, bytes);
            disk.trees.insert(fid, tree);
        }
        disk
    }

    /// A challenge on the files, after those at the indexes `gone` were deleted.
    fn challenge(&mut self, gone: &[u32]) -> Challenge {
        let prover = Prover::default();
        let mut draft = prover.draft(&Default::default());
        self.leaves.iter().flatten().for_each(|entry| drop(draft.insert(entry).unwrap()));
        for &index in gone {
            draft.delete(Index(index), &self.leaves[index as usize - 1].take().unwrap()).unwrap();
        }
        let summary = Summary { version: Version(1), accumulator: draft.accumulator().clone() };
        Challenge { summary, ..Challenge::default() }
    }

    fn answer(&self, challenge: &Challenge, seat: u8) -> Result<Vec<Sample>, AnswerError> {
        challenge.answer(seat, &self.leaves, self)
    }

    fn copy(&self, from: Option<&Vec<u8>>, offset: u64, to: &mut [u8]) -> io::Result<()> {
        let part = from.and_then(|it| it.get(offset as usize..)?.get(..to.len()));
        to.copy_from_slice(part.ok_or(io::ErrorKind::NotFound)?);
        self.bytes_read.update(|sum| sum + to.len());
        Ok(())
    }
}

impl Files for Disk {
    fn read(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.copy(self.files.get(&fid), offset, bytes)
    }

    fn read_tree(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.copy(self.trees.get(&fid), offset, bytes)
    }
}

fn seeded(challenge: &Challenge, seed: u8) -> Challenge {
    Challenge { seed: [seed; 32], ..challenge.clone() }
}

#[test]
fn the_writer_gives_the_blake3_hash_and_one_tree_however_the_bytes_come() {
    for bytes in sizes().map(content) {
        let (fid, tree) = hash(&bytes, usize::MAX);
        assert_eq!(blake3::hash(&bytes), fid.0);
        assert_eq!(tree.len() as u64, tree_len(bytes.len() as u64));
        for piece in [1000, 16 * KIB, 16 * KIB + 1] {
            assert_eq!(hash(&bytes, piece), (fid, tree.clone()));
        }
    }
}

#[test]
fn a_tree_is_its_version_and_then_its_nodes_in_post_order() {
    use blake3::hazmat::{HasherExt, Mode, merge_subtrees_non_root};
    let bytes = content(40 * KIB);
    let [a, b, c] = [0, 16 * KIB, 32 * KIB].map(|start| {
        let group = &bytes[start..bytes.len().min(start + 16 * KIB)];
        blake3::Hasher::new().set_input_offset(start as u64).update(group).finalize_non_root()
    });
    let nodes = [a, b, merge_subtrees_non_root(&a, &b, Mode::Hash), c];
    assert_eq!(hash(&bytes, KIB).1, [&[1], nodes.as_flattened()].concat());
}

#[test]
fn a_file_of_any_size_is_proved() {
    for size in sizes() {
        let mut disk = Disk::with([size]);
        let challenge = disk.challenge(&[]);
        for seat in 0..4 {
            let samples = disk.answer(&challenge, seat).unwrap();
            assert_eq!(samples.len(), if size == 0 { 0 } else { SAMPLES });
            assert_eq!(challenge.check::<Sha256>(seat, &samples), Ok(()), "{size} bytes");
        }
    }
}

#[test]
fn a_last_chunk_of_one_byte_is_proved_when_it_is_hit() {
    let mut disk = Disk::with([16 * KIB + 1]);
    let base = disk.challenge(&[]);
    let mut all = (0..=255).flat_map(|seed| (0..13).map(move |seat| (seed, seat)));
    let hits = |&(seed, seat): &(u8, u8)| seeded(&base, seed).offsets(seat).contains(&(16 << 10));
    let (seed, seat) = all.find(hits).unwrap();
    let samples = disk.answer(&seeded(&base, seed), seat).unwrap();
    assert!(samples.iter().any(|sample| sample.chunk.bytes.len() == 1));
    assert_eq!(seeded(&base, seed).check::<Sha256>(seat, &samples), Ok(()));
}

#[test]
fn every_file_with_bytes_is_sampled_in_a_forest_with_gaps() {
    let mut disk = Disk::with([3, 0, 1, 7, 2, 5, 4, 6, 8, 9, 10]);
    let challenge = disk.challenge(&[1, 5, 6, 9]);
    let mut sampled = Vec::new();
    for seat in 0..13 {
        let samples = disk.answer(&challenge, seat).unwrap();
        assert_eq!(challenge.check::<Sha256>(seat, &samples), Ok(()));
        sampled.extend(samples.iter().map(|sample| sample.index.0));
    }
    sampled.sort();
    sampled.dedup();
    assert_eq!(sampled, [3, 4, 7, 8, 10, 11]);
}

#[test]
fn answering_reads_a_group_and_a_path_for_each_sample() {
    let mut disk = Disk::with([8 << 20]);
    let challenge = disk.challenge(&[]);
    disk.answer(&challenge, 0).unwrap();
    assert_eq!(disk.bytes_read.get(), SAMPLES * (16 * KIB + 1 + 9 * 32));
}

#[test]
fn lacking_a_tenth_of_the_store_is_caught_in_96_of_100_periods() {
    let mut disk = Disk::with((0..10).map(|n| 2000 + n));
    let challenge = disk.challenge(&[]);
    let lost = 8006..10_010;
    let draws = (0..=255).flat_map(|seed| (0..8).map(move |seat| (seed, seat)));
    let caught = draws.filter(|&(seed, seat)| {
        seeded(&challenge, seed).offsets(seat).iter().any(|offset| lost.contains(offset))
    });
    // The mean is 1,978 of 2,048, and the deviation 8.
    assert!((1946..2010).contains(&caught.count()));
}

#[test]
fn a_proof_counts_for_one_seed_and_one_seat() {
    let mut disk = Disk::with([100 * KIB, 50 * KIB]);
    let challenge = disk.challenge(&[]);
    let samples = disk.answer(&challenge, 0).unwrap();
    assert!(challenge.check::<Sha256>(1, &samples).is_err());
    assert!(seeded(&challenge, 1).check::<Sha256>(0, &samples).is_err());
}

#[test]
fn each_forgery_is_refused_for_its_reason() {
    use PossessionError::*;
    let mut disk = Disk::with([100 * KIB, 50 * KIB]);
    let challenge = disk.challenge(&[]);
    let honest = disk.answer(&challenge, 0).unwrap();
    let last = honest.last().unwrap();
    let elsewhere = honest.iter().find(|it| it.index != last.index).unwrap();
    let nearby = honest.iter().find(|it| it.index == last.index && it.chunk != last.chunk).unwrap();
    type Forge<'a> = &'a dyn Fn(&mut Sample);
    let forgeries: [(Forge, _); 13] = [
        (&|it| it.entry.size += 1, NotInCatalogue),
        (&|it| it.entry.fid.0[0] ^= 1, NotInCatalogue),
        (&|it| it.index = Index(0), NotInCatalogue),
        (&|it| it.index = Index(4), NotInCatalogue),
        (&|it| it.path[0].bytes += 1, NotInCatalogue),
        (&|it| it.path.clear(), NotInCatalogue),
        (&|it| *it = elsewhere.clone(), WrongFile),
        (&|it| *it = nearby.clone(), WrongChunk),
        (&|it| it.chunk.bytes[0] ^= 1, WrongChunk),
        (&|it| it.chunk.bytes.push(0), WrongChunk),
        (&|it| it.chunk.bytes.clear(), WrongChunk),
        (&|it| it.chunk.path[0][0] ^= 1, WrongChunk),
        (&|it| it.chunk.path.push([0; 32]), WrongChunk),
    ];
    for (forge, error) in forgeries {
        let mut samples = honest.clone();
        forge(samples.last_mut().unwrap());
        assert_eq!(challenge.check::<Sha256>(0, &samples), Err(error));
    }
    assert_eq!(challenge.check::<Sha256>(0, &honest[1..]), Err(WrongSampleCount));
    assert_eq!(Challenge::default().check::<Sha256>(0, &honest), Err(WrongSampleCount));
}

#[test]
fn the_prover_names_what_is_wrong_with_its_disk() {
    let answer = |damage: &dyn Fn(&mut Disk, Fid)| {
        let mut disk = Disk::with([40 * KIB]);
        let (challenge, fid) = (disk.challenge(&[]), disk.leaves[0].unwrap().fid);
        damage(&mut disk, fid);
        disk.answer(&challenge, 0).unwrap_err()
    };
    use AnswerError::*;
    assert!(matches!(answer(&|it, _| it.files.clear()), Unreadable(..)));
    assert!(matches!(answer(&|it, _| it.trees.clear()), Unreadable(..)));
    assert!(matches!(answer(&|it, fid| it.trees.get_mut(&fid).unwrap()[0] = 2), Unreadable(..)));
    assert!(matches!(answer(&|it, fid| it.files.get_mut(&fid).unwrap()[0] ^= 1), Spoiled(_)));
    assert!(matches!(answer(&|it, fid| it.trees.get_mut(&fid).unwrap()[1] ^= 1), Spoiled(_)));
    assert!(matches!(answer(&|it, _| it.leaves.clear()), WrongCatalogue));
    assert!(matches!(answer(&|it, _| it.leaves.insert(0, None)), WrongCatalogue));
}

#[test]
fn rewinding_undoes_a_batch_backwards_and_stays_inside_the_forest() {
    let mut disk = Disk::with([1, 2, 3]);
    let accumulator = disk.challenge(&[]).summary.accumulator;
    let [a, b, c] = disk.leaves[..] else { unreachable!() };
    let mut leaves = vec![b];
    let overwritten = [(Index(1), a), (Index(1), None), (Index(3), c)];
    assert_eq!(rewind(&mut leaves, &accumulator, &overwritten), Some(()));
    assert_eq!(leaves, [a, None, c]);
    for index in [0, 4, u32::MAX] {
        assert_eq!(rewind(&mut leaves, &accumulator, &[(Index(index), a)]), None);
    }
}
