//! The prover.

use crate::subtree::Subtree;
use crate::{Accumulator, Entry, Error, Index, MAX_TREES, Node, Proof, Sha256};
use std::collections::HashMap;
use std::ops::RangeInclusive;

/// The leaves of a store's forest and the nodes above them, in about 45 bytes a file.
///
/// Trees that lie largest first are aligned subtrees of one tall tree over all positions. The
/// prover keeps that tree, so joining the forest's trees moves nothing.
///
/// A clone takes constant time, and shares its memory with the original but for what either of
/// them changes afterwards. So keeping earlier versions is cheap.
#[derive(Clone, Debug, Default)]
pub struct Prover {
    tree: Subtree,
}

impl Prover {
    /// The forest over `leaves`, of which the first has index 1.
    pub fn new(leaves: &[Option<Entry>]) -> Self {
        Self { tree: Subtree::default().with(0, leaves) }
    }

    /// Records what the leaf at `index` holds now. Index 0 is ignored.
    pub fn set(&mut self, index: Index, entry: Option<&Entry>) {
        self.set_from(index, &[entry.copied()]);
    }

    /// The same for consecutive leaves, at far less than the cost of setting each.
    pub fn set_from(&mut self, first: Index, leaves: &[Option<Entry>]) {
        if let Some(position) = first.position() {
            self.tree = self.tree.with(position, leaves);
        }
    }

    /// The file at `index`.
    pub fn leaf(&self, index: Index) -> Option<Entry> {
        self.tree.leaf(index.position()?)
    }

    /// The files that have one of `indexes` and one of `sizes`, by rising index.
    ///
    /// Where the sizes run from just above one power of two to another, the time that this takes
    /// follows the files that it finds, and not those that it passes over.
    pub fn files(
        &self,
        indexes: RangeInclusive<Index>,
        sizes: RangeInclusive<u64>,
    ) -> impl Iterator<Item = (Index, Entry)> + '_ {
        let start = indexes.start().position().unwrap_or(0);
        self.tree.files(start.into()..indexes.end().0.into(), sizes)
    }

    /// Starts a run of proofs from `accumulator`, which must describe the same leaves.
    pub fn draft(&self, accumulator: &Accumulator) -> Draft<'_> {
        Draft { base: self, changed: HashMap::new(), accumulator: accumulator.clone() }
    }

    /// With the files laid end to end by index: the one in which byte `offset` falls, and the
    /// byte's offset in that file.
    pub fn find_byte(&self, mut offset: u64) -> Option<(Index, u64)> {
        let mut position = 0;
        for height in (0..MAX_TREES).rev() {
            if let Some(rest) = offset.checked_sub(self.node(height, position >> height).bytes) {
                offset = rest;
                position += 1 << height;
            }
        }
        (offset < self.node(0, position).bytes).then_some((Index(position as u32 + 1), offset))
    }

    fn node(&self, height: usize, at: usize) -> Node {
        self.tree.node(height, at)
    }
}

/// Makes consecutive proofs without changing its [`Prover`], since a batch may never be accepted.
#[derive(Debug)]
pub struct Draft<'a> {
    base: &'a Prover,
    changed: HashMap<(usize, usize), Node>,
    accumulator: Accumulator,
}

impl Draft<'_> {
    /// Proves that `entry` takes the lowest free index.
    pub fn insert(&mut self, entry: &Entry) -> Result<Proof, Error> {
        let proof = self.witness(self.lowest_free(), entry, Some(entry))?;
        self.accumulator.insert::<Sha256>(entry, &proof)?;
        self.record(&proof, Some(entry));
        Ok(proof)
    }

    /// Proves that `entry` leaves `index`.
    pub fn delete(&mut self, index: Index, entry: &Entry) -> Result<Proof, Error> {
        let proof = self.witness(index, entry, None)?;
        self.accumulator.delete::<Sha256>(entry, &proof)?;
        self.record(&proof, None);
        Ok(proof)
    }

    /// The accumulator after the proofs made so far.
    pub fn accumulator(&self) -> &Accumulator {
        &self.accumulator
    }

    /// The path of `index` and the root that putting `leaf` there would give, as a proof about
    /// `entry`. Nothing is checked or recorded, so the verifier may well refuse it.
    pub fn witness(
        &self,
        index: Index,
        entry: &Entry,
        leaf: Option<&Entry>,
    ) -> Result<Proof, Error> {
        let (position, height) = self.accumulator.locate(index).ok_or(Error::IndexOutOfRange)?;
        let path: Vec<Node> =
            (0..height).map(|up| self.node(up, (position as usize >> up) ^ 1)).collect();
        let root = Node::leaf::<Sha256>(leaf).climb::<Sha256>(position, &path);
        Ok(Proof { previous: self.accumulator.head(), entry: *entry, index, path, root })
    }

    fn lowest_free(&self) -> Index {
        // Each step passes one full subtree, or narrows the search to its left half.
        let mut position = 0;
        for height in (0..self.accumulator.roots().len()).rev() {
            if self.node(height, position >> height).is_full(height) {
                position += 1 << height;
            }
        }
        Index(position as u32 + 1)
    }

    fn record(&mut self, proof: &Proof, leaf: Option<&Entry>) {
        let position = proof.index.0 as usize - 1;
        self.changed.insert((0, position), Node::leaf::<Sha256>(leaf));
        for height in 1..=proof.path.len() {
            let at = position >> height;
            let (left, right) = (self.node(height - 1, 2 * at), self.node(height - 1, 2 * at + 1));
            self.changed.insert((height, at), Node::parent::<Sha256>(&left, &right));
        }
    }

    fn node(&self, height: usize, at: usize) -> Node {
        self.changed.get(&(height, at)).copied().unwrap_or_else(|| self.base.node(height, at))
    }
}
