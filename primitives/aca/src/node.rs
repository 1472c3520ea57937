//! The nodes of a tree, and how they are hashed.

use crate::Entry;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sha2::Digest;

/// A SHA-256 digest.
pub type Hash = [u8; 32];

/// An implementation of SHA-256.
pub trait Hasher {
    /// The digest of `bytes`.
    fn hash(bytes: &[u8]) -> Hash;
}

/// SHA-256 from the `sha2` crate.
pub struct Sha256;

impl Hasher for Sha256 {
    fn hash(bytes: &[u8]) -> Hash {
        sha2::Sha256::digest(bytes).into()
    }
}

/// The first byte of everything that this crate hashes.
#[derive(Encode)]
pub(crate) enum Domain {
    Leaf,
    Parent,
    Proof,
}

/// A subtree: its hash and what it holds. The parent's hash commits to all three fields, so a
/// verifier can trust the counts of every sibling on a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Node {
    /// Commits to the subtree's leaves.
    pub hash: Hash,
    /// How many leaves hold a file.
    pub files: u32,
    /// The sum of those files' sizes.
    pub bytes: u64,
}

impl Node {
    /// A subtree of any height that holds no file.
    pub const EMPTY: Self = Self { hash: [0; 32], files: 0, bytes: 0 };

    /// The leaf that holds `entry`, or a vacant one.
    pub fn leaf<H: Hasher>(entry: Option<&Entry>) -> Self {
        entry.map_or(Self::EMPTY, |entry| Self {
            hash: (Domain::Leaf, entry).using_encoded(H::hash),
            files: 1,
            bytes: entry.size,
        })
    }

    pub(crate) fn parent<H: Hasher>(left: &Self, right: &Self) -> Self {
        if *left == Self::EMPTY && *right == Self::EMPTY {
            return Self::EMPTY;
        }
        Self {
            hash: (Domain::Parent, left, right).using_encoded(H::hash),
            files: left.files.saturating_add(right.files),
            bytes: left.bytes.saturating_add(right.bytes),
        }
    }

    /// The root above this leaf, which lies at `position` and has the siblings `path`.
    pub fn climb<H: Hasher>(self, position: u32, path: &[Self]) -> Self {
        path.iter().enumerate().fold(self, |node, (height, sibling)| {
            if is_right_child(position, height) {
                Self::parent::<H>(sibling, &node)
            } else {
                Self::parent::<H>(&node, sibling)
            }
        })
    }

    pub(crate) fn is_full(&self, height: usize) -> bool {
        self.files == 1 << height
    }
}

/// Whether the ancestor at `height` of the leaf at `position` has its sibling on the left.
pub(crate) fn is_right_child(position: u32, height: usize) -> bool {
    u32::try_from(height).ok().and_then(|by| position.checked_shr(by)).is_some_and(|it| it & 1 == 1)
}
