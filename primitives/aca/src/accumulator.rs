//! The verifier.

use crate::node::{Domain, is_right_child};
use crate::{Entry, Error, Hash, Hasher, Index, Node, Proof, Rebuild};
use alloc::vec::Vec;
use codec::{Compact, Decode, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// The most trees in a forest, which then has 2^31 − 1 leaves.
pub const MAX_TREES: usize = 31;

/// The roots of a store's forest, and the hash of the proof that led to them.
///
/// A refused proof leaves it unchanged.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, TypeInfo)]
pub struct Accumulator {
    /// `roots[h]` is the root of the tree of height `h`.
    roots: Vec<Node>,
    head: Hash,
}

impl Accumulator {
    /// The roots, from the tree of height 0 upwards.
    pub fn roots(&self) -> &[Node] {
        &self.roots
    }

    /// The hash of the latest proof; zeros before the first.
    pub fn head(&self) -> Hash {
        self.head
    }

    /// How many leaves there are, vacant ones included.
    pub fn capacity(&self) -> u32 {
        (1 << self.roots.len()) - 1
    }

    /// How many files the store holds.
    pub fn files(&self) -> u32 {
        self.roots.iter().fold(0, |sum, root| sum.saturating_add(root.files))
    }

    /// The sum of their sizes.
    pub fn bytes(&self) -> u64 {
        self.roots.iter().fold(0, |sum, root| sum.saturating_add(root.bytes))
    }

    /// Applies a proof that `entry` has taken the lowest free index.
    pub fn insert<H: Hasher>(&mut self, entry: &Entry, proof: &Proof) -> Result<(), Error> {
        self.check_subject(entry, proof)?;
        let (position, height) = self.locate(proof.index).ok_or(Error::IndexOutOfRange)?;
        if proof.path.len() != height {
            return Err(Error::BadPath);
        }
        match self.roots.get(height) {
            Some(root) => check_vacant::<H>(root, position, &proof.path)?,
            None if proof.path != self.roots => return Err(Error::BadPath),
            None => {}
        }

        if !self.left_of(position, &proof.path).all(|(height, node)| node.is_full(height)) {
            return Err(Error::NotLowestFreeIndex);
        }
        if proof.root != Node::leaf::<H>(Some(entry)).climb::<H>(position, &proof.path) {
            return Err(Error::IndexMoved);
        }
        self.advance::<H>(height, proof);
        Ok(())
    }

    /// Applies a proof that `entry` has left its index.
    pub fn delete<H: Hasher>(&mut self, entry: &Entry, proof: &Proof) -> Result<(), Error> {
        self.check_subject(entry, proof)?;
        let (position, height) = self.locate(proof.index).ok_or(Error::IndexOutOfRange)?;
        let before = *self.roots.get(height).ok_or(Error::IndexOutOfRange)?;
        if proof.root == Node::EMPTY && before.files > 1 {
            return Err(Error::TreeNotEmpty);
        }
        if proof.path.len() != height {
            return Err(Error::BadPath);
        }
        if before != Node::leaf::<H>(Some(entry)).climb::<H>(position, &proof.path) {
            return Err(Error::FileNotAtIndex);
        }
        if proof.root == before {
            return Err(Error::FileNotRemoved);
        }
        if proof.root != Node::EMPTY.climb::<H>(position, &proof.path) {
            return Err(Error::IndexMoved);
        }
        self.advance::<H>(height, proof);
        Ok(())
    }

    /// Whether these roots commit to exactly `leaves`, of which the first has index 1. Vacant
    /// leaves at the end may be left off.
    pub fn commits_to<H: Hasher>(&self, leaves: &[Option<Entry>]) -> bool {
        let mut rebuild = Rebuild::<H>::new(self);
        rebuild.extend(leaves).is_ok() && rebuild.finish().is_ok()
    }

    /// Checks that `entry` is at `index`, where `path` holds its siblings. Returns where the file
    /// would start if the store's files were laid end to end by index.
    pub fn bytes_before<H: Hasher>(
        &self,
        index: Index,
        entry: &Entry,
        path: &[Node],
    ) -> Result<u64, Error> {
        let (position, height) = self.locate(index).ok_or(Error::IndexOutOfRange)?;
        let root = self.roots.get(height).ok_or(Error::IndexOutOfRange)?;
        if path.len() != height {
            return Err(Error::BadPath);
        }
        if *root != Node::leaf::<H>(Some(entry)).climb::<H>(position, path) {
            return Err(Error::FileNotAtIndex);
        }
        Ok(self.left_of(position, path).fold(0, |sum, (_, node)| sum.saturating_add(node.bytes)))
    }

    /// The position of `index` and the height of its tree. The index just past the last leaf
    /// belongs to the tree that joining would make.
    pub(crate) fn locate(&self, index: Index) -> Option<(u32, usize)> {
        let position = index.position()?;
        let height = match self.capacity().checked_sub(position)? {
            0 => self.roots.len(),
            leaves_from_here => leaves_from_here.ilog2() as usize,
        };
        (height < MAX_TREES).then_some((position, height))
    }

    /// The subtrees, with their heights, that cover all leaves before the one with this path.
    fn left_of<'a>(
        &'a self,
        position: u32,
        path: &'a [Node],
    ) -> impl Iterator<Item = (usize, &'a Node)> {
        let larger_trees = self.roots.iter().enumerate().skip(path.len() + 1);
        let siblings = path.iter().enumerate();
        larger_trees.chain(siblings.filter(move |(height, _)| is_right_child(position, *height)))
    }

    fn check_subject(&self, entry: &Entry, proof: &Proof) -> Result<(), Error> {
        if proof.previous != self.head {
            return Err(Error::OutOfSequence);
        }
        if proof.entry != *entry {
            return Err(Error::WrongFile);
        }
        Ok(())
    }

    fn advance<H: Hasher>(&mut self, height: usize, proof: &Proof) {
        if let Some(root) = self.roots.get_mut(height) {
            *root = proof.root;
        } else {
            self.roots.fill(Node::EMPTY);
            self.roots.push(proof.root);
        }
        self.head = (Domain::Proof, proof).using_encoded(H::hash);
    }
}

fn check_vacant<H: Hasher>(root: &Node, position: u32, path: &[Node]) -> Result<(), Error> {
    let if_vacant = Node::EMPTY.climb::<H>(position, path);
    if if_vacant == *root {
        Ok(())
    } else if root.files.checked_sub(if_vacant.files) == Some(1) {
        // The siblings account for all of the tree's files but one, which is in this leaf.
        Err(Error::IndexInUse)
    } else {
        Err(Error::BadPath)
    }
}

// Written out so that no decoded value has more trees than the arithmetic above allows.
impl Decode for Accumulator {
    fn decode<I: codec::Input>(input: &mut I) -> Result<Self, codec::Error> {
        let (roots, head) = <(Vec<Node>, Hash)>::decode(input)?;
        if roots.len() > MAX_TREES {
            return Err("an accumulator has too many trees".into());
        }
        Ok(Self { roots, head })
    }
}

impl MaxEncodedLen for Accumulator {
    fn max_encoded_len() -> usize {
        Compact(MAX_TREES as u32).encoded_size()
            + MAX_TREES * Node::max_encoded_len()
            + Hash::max_encoded_len()
    }
}
