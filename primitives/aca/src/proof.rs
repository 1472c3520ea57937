//! The proof of one upload or deletion, and the ways in which it can be wrong.

use crate::{Entry, Hash, Index, Node};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;

/// Shows that one leaf was filled or emptied, and that nothing else changed.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Proof {
    /// The hash of the store's previous proof.
    pub previous: Hash,
    /// The file that comes or goes.
    pub entry: Entry,
    /// Its leaf.
    pub index: Index,
    /// The leaf's siblings, lowest first. When the trees are joined, these are the old roots.
    pub path: Vec<Node>,
    /// The root of the leaf's tree afterwards.
    pub root: Node,
}

/// Why a proof was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A replayed, reordered or forked proof.
    #[error("the proof does not follow the store's previous proof")]
    OutOfSequence,
    /// The proof is about a file other than the one that was asked for.
    #[error("the proof is for another file than the requested one")]
    WrongFile,
    /// The forest has no such leaf.
    #[error("the index lies outside the accumulator")]
    IndexOutOfRange,
    /// The path has the wrong length, or does not lead to the tree's root.
    #[error("the path does not lead to the accumulator's root")]
    BadPath,
    /// An upload into a leaf that holds a file.
    #[error("the index already belongs to a file")]
    IndexInUse,
    /// An upload into a vacant leaf, while an earlier one is vacant too.
    #[error("a lower index is free")]
    NotLowestFreeIndex,
    /// A deletion at a leaf that is not the file's.
    #[error("the file is not at that index")]
    FileNotAtIndex,
    /// A deletion after which the tree is as before.
    #[error("the deletion leaves the file in place")]
    FileNotRemoved,
    /// A deletion that declares a tree empty while it holds other files.
    #[error("the tree holds other files and cannot be emptied")]
    TreeNotEmpty,
    /// The new root shows more changes than the one leaf: files were moved, added or dropped.
    #[error("the new root changes other indexes too")]
    IndexMoved,
}
