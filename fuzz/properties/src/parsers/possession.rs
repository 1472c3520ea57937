//! No sample but the honest one passes. An input is a place in an honest proof, and a sample to
//! put there.

use codec::{DecodeAll, Encode};
use pir_dsn_aca::{Accumulator, Prover, Sha256};
use pir_dsn_types::possession::{Challenge, Files, Sample, TreeWriter};
use pir_dsn_types::{Entry, Fid};
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::sync::LazyLock;

const SEAT: u8 = 0;
const SIZES: [usize; 6] = [1000, 0, 1024, 1025, 5000, 17_000];

static HONEST: LazyLock<(Challenge, Vec<Sample>)> = LazyLock::new(|| {
    let (mut disk, mut leaves, prover) = (Disk::default(), Vec::new(), Prover::default());
    let mut draft = prover.draft(&Accumulator::default());
    for size in SIZES {
        let bytes = Vec::from_iter((0..size).map(|at| (at % 251) as u8));
        let mut writer = TreeWriter::new(Vec::new());
        writer.write_all(&bytes).unwrap();
        let (fid, tree) = writer.finish().unwrap();
        let entry = Entry { fid, size: size as u64 };
        draft.insert(&entry).unwrap();
        leaves.push(Some(entry));
        disk.0.insert(fid, (bytes, tree));
    }
    let mut challenge = Challenge::default();
    challenge.summary.accumulator = draft.accumulator().clone();
    let samples = challenge.answer(SEAT, &leaves, &disk).unwrap();
    (challenge, samples)
});

pub fn examples() -> Vec<Vec<u8>> {
    (0u8..).zip(&HONEST.1).map(|example| example.encode()).collect()
}

pub fn check(mut input: &[u8]) -> bool {
    let Ok((at, sample)) = <(u8, Sample)>::decode_all(&mut input) else { return false };
    let (challenge, honest) = &*HONEST;
    let mut samples = honest.clone();
    samples[usize::from(at) % honest.len()] = sample;
    let passes = challenge.check::<Sha256>(SEAT, &samples).is_ok();
    assert_eq!(passes, samples == *honest);
    passes
}

/// Each file, with its hash tree.
#[derive(Default)]
struct Disk(BTreeMap<Fid, (Vec<u8>, Vec<u8>)>);

impl Files for Disk {
    fn read(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        (&self.0[&fid].0[offset as usize..]).read_exact(bytes)
    }

    fn read_tree(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        (&self.0[&fid].1[offset as usize..]).read_exact(bytes)
    }
}
