//! One chunk of a file, tied to its FID by the tree that BLAKE3 hashes it with.

use crate::Entry;
use alloc::vec::Vec;
use blake3::hazmat::{self, ChainingValue, HasherExt, Mode};
use codec::{Decode, DecodeWithMemTracking, Encode};
use core::ops::Range;
use scale_info::TypeInfo;

const CHUNK_LEN: u64 = blake3::CHUNK_LEN as u64;

/// An aligned KiB of a file, or what there is of the last one.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Chunk {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// The chaining values of its siblings, from the root down.
    pub path: Vec<[u8; 32]>,
}

impl Chunk {
    /// Whether this is the chunk of `file` that holds the byte at `offset`.
    pub(super) fn is_part_of(&self, file: &Entry, offset: u64) -> bool {
        let (siblings, chunk) = descend(file.size, offset);
        if self.path.len() != siblings.len() || self.bytes.len() as u64 != chunk.end - chunk.start {
            return false;
        }
        let mut steps = siblings.iter().zip(&self.path);
        let Some(top) = steps.next() else { return blake3::hash(&self.bytes) == file.fid.0 };

        let pair = |node, (sibling, value): (&Range<u64>, &ChainingValue)| {
            if sibling.start < chunk.start { (*value, node) } else { (node, *value) }
        };
        let below_top = steps.rev().fold(subtree(chunk.start, &self.bytes), |node, step| {
            let (left, right) = pair(node, step);
            hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash)
        });
        let (left, right) = pair(below_top, top);
        hazmat::merge_subtrees_root(&left, &right, Mode::Hash) == file.fid.0
    }
}

/// The way from the root of a file of `size` bytes to the byte at `offset`: the bytes under each
/// sibling that it passes, and those of the chunk where it ends.
pub(super) fn descend(size: u64, offset: u64) -> (Vec<Range<u64>>, Range<u64>) {
    let (mut siblings, mut node) = (Vec::new(), 0..size);
    while node.end - node.start > CHUNK_LEN {
        // The left child is the largest power of two that leaves something for the right one.
        let middle = node.start + (1 << (node.end - node.start - 1).ilog2());
        let (left, right) = (node.start..middle, middle..node.end);
        let sibling;
        (node, sibling) = if offset < middle { (left, right) } else { (right, left) };
        siblings.push(sibling);
    }
    (siblings, node)
}

/// The chaining value of a node other than the root. `bytes` must be all that lie under it.
pub(super) fn subtree(start: u64, bytes: &[u8]) -> ChainingValue {
    blake3::Hasher::new().set_input_offset(start).update(bytes).finalize_non_root()
}
