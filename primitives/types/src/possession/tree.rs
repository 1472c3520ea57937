//! The upper part of a file's BLAKE3 tree, to be kept beside the file.
//!
//! ```text
//! | 1 | left 32 | right 32 | left 32 | right 32 | ...
//!   ^ version   ^ the children's chaining values, for each node over more than 16 KiB, in post-order
//! ```
//!
//! Post-order lets it be written while the file streams past. It takes 0.4% of the file's size.

use crate::Fid;
use blake3::hazmat::{self, ChainingValue, HasherExt, Mode};
use core::ops::Range;
use std::io::{self, Write};

pub(super) const VERSION: u8 = 1;

/// Below this the tree is not kept but hashed anew. Sixteen chunks fill the widest SIMD.
pub(super) const GROUP_LEN: u64 = 16 << 10;

const PAIR_LEN: u64 = 64;

/// The length of the tree of a file of `size` bytes. Up to 16 KiB it is zero: no tree is needed.
pub fn tree_len(size: u64) -> u64 {
    match size.div_ceil(GROUP_LEN).saturating_sub(1) {
        0 => 0,
        pairs => 1 + pairs * PAIR_LEN,
    }
}

/// Where the chaining value of `sibling` is kept, given the bytes under its parent.
pub(super) fn position(parent: &Range<u64>, sibling: &Range<u64>) -> u64 {
    // The groups before the parent form one complete subtree for each set bit of their number.
    let before = parent.start / GROUP_LEN;
    let under = (parent.end - parent.start).div_ceil(GROUP_LEN);
    let pair = before - u64::from(before.count_ones()) + under - 2;
    1 + pair * PAIR_LEN + if sibling.start == parent.start { 0 } else { PAIR_LEN / 2 }
}

/// Takes a file's bytes through [`Write`], and gives its tree and its FID in that one pass.
#[derive(Debug)]
pub struct TreeWriter<Out> {
    out: Out,
    group: blake3::Hasher,
    /// How many groups came before the one being hashed.
    groups: u64,
    /// The complete subtrees over them, largest first.
    subtrees: Vec<ChainingValue>,
}

impl<Out: Write> TreeWriter<Out> {
    /// Starts a tree that goes to `out`, in many small writes.
    pub fn new(out: Out) -> Self {
        Self { out, group: blake3::Hasher::new(), groups: 0, subtrees: Vec::new() }
    }

    /// Ends the file, and flushes its tree.
    pub fn finish(mut self) -> io::Result<(Fid, Out)> {
        let hash = match self.subtrees.first().copied() {
            None => self.group.finalize(),
            Some(left) => {
                let right = self.merge_down_to(1, self.group.finalize_non_root())?;
                self.out.write_all([left, right].as_flattened())?;
                hazmat::merge_subtrees_root(&left, &right, Mode::Hash)
            }
        };
        self.out.flush()?;
        Ok((Fid(hash.into()), self.out))
    }

    /// Only once more bytes have come is it certain that a full group is not the last.
    fn next_group(&mut self) -> io::Result<()> {
        if self.groups == 0 {
            self.out.write_all(&[VERSION])?;
        }
        self.groups += 1;
        let larger = self.groups.count_ones() as usize - 1;
        let subtree = self.merge_down_to(larger, self.group.finalize_non_root())?;
        self.subtrees.push(subtree);
        self.group = blake3::Hasher::new();
        self.group.set_input_offset(self.groups * GROUP_LEN);
        Ok(())
    }

    fn merge_down_to(&mut self, keep: usize, node: ChainingValue) -> io::Result<ChainingValue> {
        self.subtrees.drain(keep..).rev().try_fold(node, |right, left| {
            self.out.write_all([left, right].as_flattened())?;
            Ok(hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash))
        })
    }
}

impl<Out: Write> Write for TreeWriter<Out> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.group.count() == GROUP_LEN && !bytes.is_empty() {
            self.next_group()?;
        }
        let taken = bytes.len().min((GROUP_LEN - self.group.count()) as usize);
        self.group.update(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
