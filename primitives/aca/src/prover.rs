//! The prover.

use crate::{Accumulator, Entry, Error, Index, MAX_TREES, Node, Proof, Sha256};
use std::collections::HashMap;

/// Every node of a store's forest.
///
/// Trees that lie largest first are aligned subtrees of one tall tree over all positions. The
/// prover keeps that tree, so joining the forest's trees moves nothing.
#[derive(Clone, Debug, Default)]
pub struct Prover {
    /// The nodes of each height from the left; missing ones are empty.
    levels: [Vec<Node>; MAX_TREES],
}

impl Prover {
    /// The forest over `leaves`, of which the first has index 1.
    pub fn new(leaves: &[Option<Entry>]) -> Self {
        let mut prover = Self::default();
        prover.levels[0] = leaves.iter().map(|leaf| Node::leaf::<Sha256>(leaf.as_ref())).collect();
        for height in 1..MAX_TREES {
            let width = prover.levels[height - 1].len().div_ceil(2);
            prover.levels[height] = (0..width).map(|at| prover.recompute(height, at)).collect();
        }
        prover
    }

    /// Records what the leaf at `index` holds now. Index 0 is ignored.
    pub fn set(&mut self, index: Index, entry: Option<&Entry>) {
        let Some(position) = index.position() else { return };
        for height in 0..MAX_TREES {
            let at = position as usize >> height;
            let node = match height {
                0 => Node::leaf::<Sha256>(entry),
                _ => self.recompute(height, at),
            };
            let level = &mut self.levels[height];
            level.resize(level.len().max(at + 1), Node::EMPTY);
            level[at] = node;
        }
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
        self.levels[height].get(at).copied().unwrap_or(Node::EMPTY)
    }

    fn recompute(&self, height: usize, at: usize) -> Node {
        Node::parent::<Sha256>(&self.node(height - 1, 2 * at), &self.node(height - 1, 2 * at + 1))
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
