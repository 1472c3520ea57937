//! Stores and retrievals for the tests to share.

use std::io::{Cursor, Read};

use pir_dsn_pir::{
    Cover, Layout,
    multi::{self, ReconstructError, Subnet, Verdict},
    single,
};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

const KIB: u64 = 1024;

/// Sizes at which some code changes its path. Each is tried with one byte less and one more.
const EDGES: [u64; 12] = [
    1,          // the empty file, and half a plaintext word
    5,          // one byte for each stripe of the largest subnet
    16,         // one word for each lane
    64,         // a cache line of the subnet's kernels
    128,        // the same, with two stripes
    32 * KIB,   // a group of the single-miner scheme
    64 * KIB,   // a tile of reconstruction
    128 * KIB,  // the same, with two stripes; a tile of either scan
    256 * KIB,  // a tile of the subnet's scan with two stripes
    288 * KIB,  // the widest row with an unpacked answer
    640 * KIB,  // a tile of the subnet's scan with five stripes
    1024 * KIB, // what a single miner's client decodes at a time
];

pub fn boundary_sizes() -> impl Iterator<Item = u64> {
    EDGES.into_iter().flat_map(|edge| edge - 1..=edge + 1)
}

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn random_bytes(len: u64, rng: &mut impl RngCore) -> Vec<u8> {
    let mut bytes = vec![0; len as usize];
    rng.fill_bytes(&mut bytes);
    bytes
}

pub fn subnet(members: usize) -> Subnet {
    Subnet::new(members, None).unwrap()
}

pub type Answers = Vec<Option<Vec<u8>>>;

pub struct Store {
    pub files: Vec<Vec<u8>>,
    pub layout: Layout,
}

impl Store {
    /// Random files, in rows as wide as the largest.
    pub fn new(sizes: &[u64]) -> Self {
        let cover = Cover(sizes.iter().copied().max().unwrap().max(1));
        let rng = &mut rng(cover.0);
        let files = sizes.iter().map(|&size| random_bytes(size, rng)).collect();
        Self { files, layout: Layout::new(sizes, cover).unwrap() }
    }

    /// A full row, then rows of several files with padding.
    pub fn around(size: u64) -> Self {
        Self::new(&[size / 3, size, 0, size / 2, size - size / 4, size.min(1)])
    }

    /// A row put together without the crate's scan.
    pub fn row(&self, row: usize) -> Vec<u8> {
        let mut bytes = vec![0; self.layout.width() as usize];
        for extent in self.layout.row(row) {
            let file = &self.files[extent.file];
            bytes[extent.offset as usize..][..file.len()].copy_from_slice(file);
        }
        bytes
    }

    /// Fetches a row from one miner, checking the lengths on the way.
    pub fn fetch_single(&self, row: usize) -> Vec<u8> {
        let (query, secret) = single::query(&self.layout, row, &mut rng(row as u64)).unwrap();
        assert_eq!(Ok(query.len()), single::query_len(&self.layout));
        let mut answer = Vec::new();
        let query = single::Query::parse(&self.layout, &query).unwrap();
        query.answer(&self.layout, &self.files, &mut answer).unwrap();
        assert_eq!(answer.len() as u64, single::answer_len(&self.layout));
        let mut decoded = Vec::new();
        secret.decode(&answer[..], &mut decoded).unwrap();
        decoded
    }

    /// Every member's honest answer, with the lengths checked.
    pub fn answers(&self, subnet: Subnet, row: usize) -> Answers {
        let (layout, stripes) = (&self.layout, subnet.stripes());
        let answer = |query: Vec<u8>| {
            assert_eq!(query.len(), multi::query_len(layout, stripes));
            let mut answer = Vec::new();
            let query = multi::Query::parse(layout, stripes, &query).unwrap();
            query.answer(layout, &self.files, &mut answer).unwrap();
            assert_eq!(answer.len() as u64, multi::answer_len(layout, stripes));
            Some(answer)
        };
        let queries = multi::queries(layout, subnet, row, &mut rng(row as u64)).unwrap();
        queries.into_iter().map(answer).collect()
    }

    /// Also counts the candidate rows, and checks that success leaves the right one.
    pub fn reconstruct(
        &self,
        subnet: Subnet,
        row: usize,
        answers: &Answers,
    ) -> (Result<Verdict, ReconstructError>, usize) {
        let expected = self.row(row);
        let mut spooled: Vec<_> = answers.iter().map(|a| a.as_ref().map(Cursor::new)).collect();
        let (mut written, mut candidates) = (Cursor::new(Vec::new()), 0);
        let is_right = |candidate: &mut dyn Read| {
            candidates += 1;
            let mut bytes = Vec::new();
            candidate.read_to_end(&mut bytes)?;
            Ok(bytes == expected)
        };
        let result = multi::reconstruct(&self.layout, subnet, &mut spooled, &mut written, is_right);
        assert!(result.is_err() || written.into_inner() == expected);
        (result, candidates)
    }
}
