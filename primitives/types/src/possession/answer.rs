//! A member's answer to a challenge.

use super::chunk::{descend, subtree};
use super::tree::{self, GROUP_LEN};
use super::{Challenge, Chunk, Sample};
use crate::{Entry, Fid};
use core::ops::Range;
use pir_dsn_aca::{Prover, Sha256};
use std::io;

/// A member's disk.
pub trait Files {
    /// Fills `bytes` from the file, starting at `offset`.
    fn read(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    /// The same from what [`TreeWriter`](super::TreeWriter) wrote for the file.
    fn read_tree(&self, fid: Fid, offset: u64, bytes: &mut [u8]) -> io::Result<()>;
}

/// Why a challenge could not be answered.
#[derive(Debug, thiserror::Error)]
pub enum AnswerError {
    /// The leaves are not those of the challenged version.
    #[error("the catalogue is not the challenged one")]
    WrongCatalogue,
    /// A file or its tree is missing, cut short or in an unknown format.
    #[error("cannot read file {} or its hash tree: {}", .0.fid, .1)]
    Unreadable(Entry, io::Error),
    /// What was read does not hash to the FID.
    #[error("file {} or its hash tree is spoiled", .0.fid)]
    Spoiled(Entry),
}

impl Challenge {
    /// The proof for `seat`, given the `leaves` of the challenged version. Every chunk is checked
    /// as it is read, so a proof that this returns passes.
    pub fn answer(
        &self,
        seat: u8,
        leaves: &[Option<Entry>],
        files: &impl Files,
    ) -> Result<Vec<Sample>, AnswerError> {
        let (prover, accumulator) = (Prover::new(leaves), &self.summary.accumulator);
        let draft = prover.draft(accumulator);
        let locate = |offset| {
            let (index, within) = prover.find_byte(offset)?;
            let entry = (*leaves.get(index.position()? as usize)?)?;
            let path = draft.witness(index, &entry, Some(&entry)).ok()?.path;
            let start = accumulator.bytes_before::<Sha256>(index, &entry, &path).ok()?;
            (start == offset - within).then_some((entry, index, path, within))
        };
        let sample = |offset| {
            let (entry, index, path, within) = locate(offset).ok_or(AnswerError::WrongCatalogue)?;
            let chunk = read_chunk(files, &entry, within)
                .map_err(|error| AnswerError::Unreadable(entry, error))?;
            if !chunk.is_part_of(&entry, within) {
                return Err(AnswerError::Spoiled(entry));
            }
            Ok(Sample { entry, index, path, chunk })
        };
        self.offsets(seat).into_iter().map(sample).collect()
    }
}

fn read_chunk(files: &impl Files, file: &Entry, offset: u64) -> io::Result<Chunk> {
    if file.size > GROUP_LEN {
        let mut version = [0];
        files.read_tree(file.fid, 0, &mut version)?;
        if version != [tree::VERSION] {
            return Err(io::Error::other(format!("unknown tree version {}", version[0])));
        }
    }
    let start = offset - offset % GROUP_LEN;
    let mut group = vec![0; GROUP_LEN.min(file.size - start) as usize];
    files.read(file.fid, start, &mut group)?;
    let part = |it: &Range<u64>| &group[(it.start - start) as usize..(it.end - start) as usize];

    let (siblings, chunk) = descend(file.size, offset);
    let (mut path, mut parent) = (Vec::new(), 0..file.size);
    for sibling in siblings {
        let mut value = [0; 32];
        if parent.end - parent.start > GROUP_LEN {
            files.read_tree(file.fid, tree::position(&parent, &sibling), &mut value)?;
        } else {
            value = subtree(sibling.start, part(&sibling));
        }
        path.push(value);
        parent = match sibling.start == parent.start {
            true => sibling.end..parent.end,
            false => parent.start..sibling.start,
        };
    }
    Ok(Chunk { bytes: part(&chunk).to_vec(), path })
}
