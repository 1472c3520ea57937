//! A period's challenge, and the check of its answer.

use super::Chunk;
use crate::catalogue::Summary;
use crate::{BlockNumber, Entry, Index};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use pir_dsn_aca::{Hash, Hasher, Node};
use scale_info::TypeInfo;

/// Bytes picked for each member. One that lacks a tenth of the store passes 3.4% of the time.
pub const SAMPLES: usize = 32;

/// What a store's members must prove in the current period.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Challenge {
    /// The number of the period, from 1.
    pub period: u32,
    /// The first block in which a proof is late.
    pub ends: BlockNumber,
    /// Picks the bytes.
    pub seed: Hash,
    /// A bit for each seat that has proved, with seat 0 lowest.
    pub proved: u16,
    /// The version that is challenged. Members must keep its files, and those of every later one.
    pub summary: Summary,
    /// The version that will be challenged next.
    pub upcoming: Upcoming,
}

/// A version that the members are being given time to copy.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Upcoming {
    /// The version.
    pub summary: Summary,
    /// It is challenged in the first period that starts at this block or later.
    pub ripe: BlockNumber,
    /// The bytes of deleted files that no challenge can need from then on.
    pub freed: u64,
}

/// Shows one challenged byte.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Sample {
    /// The file that it falls in.
    pub entry: Entry,
    /// That file's index in the challenged version.
    pub index: Index,
    /// The siblings of its leaf, lowest first.
    pub path: Vec<Node>,
    /// The part of the file around the byte.
    pub chunk: Chunk,
}

/// Why a possession proof was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PossessionError {
    /// Not one sample for each challenged byte.
    #[error("the proof has the wrong number of samples")]
    WrongSampleCount,
    /// A path does not lead to the challenged version's roots.
    #[error("a sampled file is not in the challenged catalogue")]
    NotInCatalogue,
    /// The challenged byte lies in another file.
    #[error("a sample is from another file than the challenged one")]
    WrongFile,
    /// A chunk is not the challenged one, or does not hash to the FID.
    #[error("a sampled chunk is not the challenged part of its file")]
    WrongChunk,
}

impl Challenge {
    /// Whether the member at `seat` has proved this period.
    pub fn is_proved_by(&self, seat: u8) -> bool {
        self.proved.checked_shr(seat.into()).is_some_and(|bits| bits & 1 == 1)
    }

    /// The bytes that `seat` must show: [`SAMPLES`] of them, or none if the version has no bytes.
    pub fn offsets(&self, seat: u8) -> Vec<u64> {
        let bytes = u128::from(self.summary.accumulator.bytes());
        let mut hasher = blake3::Hasher::new_derive_key("pir-dsn/challenge/1");
        let mut stream = hasher.update(&self.seed).update(&[seat]).finalize_xof();
        let draw = |_| {
            // Twice the width of an offset, so that the remainder is as good as even.
            let mut wide = [0; 16];
            stream.fill(&mut wide);
            u128::from_le_bytes(wide).checked_rem(bytes).map(|offset| offset as u64)
        };
        (0..SAMPLES).map_while(draw).collect()
    }

    /// Checks the answer of the member at `seat`. Nothing longer than an honest sample is hashed.
    pub fn check<H: Hasher>(&self, seat: u8, samples: &[Sample]) -> Result<(), PossessionError> {
        let offsets = self.offsets(seat);
        if samples.len() != offsets.len() {
            return Err(PossessionError::WrongSampleCount);
        }
        samples.iter().zip(offsets).try_for_each(|(sample, offset)| {
            let Sample { entry, index, path, chunk } = sample;
            let start = self.summary.accumulator.bytes_before::<H>(*index, entry, path);
            let start = start.map_err(|_| PossessionError::NotInCatalogue)?;
            let within = offset.checked_sub(start).filter(|within| *within < entry.size);
            let within = within.ok_or(PossessionError::WrongFile)?;
            chunk.is_part_of(entry, within).then_some(()).ok_or(PossessionError::WrongChunk)
        })
    }
}
