//! Checking a whole catalogue against the roots, without holding it.

use crate::node::is_right_child;
use crate::{Accumulator, Entry, Hasher, Index, MAX_TREES, Node};
use core::{marker::PhantomData, mem};

/// Rebuilds an accumulator's roots from its leaves, in O(n) hashes and constant memory.
#[derive(Debug)]
pub struct Rebuild<'a, H> {
    /// The roots still to be met, of which the last is next.
    roots: &'a [Node],
    /// Of the next leaf.
    position: u32,
    /// The next leaf's path, were all later leaves vacant.
    path: [Node; MAX_TREES],
    hasher: PhantomData<H>,
}

/// The leaves of a tree that do not give its root. The root cannot tell which of them is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The tree's first leaf.
    pub first: Index,
    /// Its last.
    pub last: Index,
}

impl<'a, H: Hasher> Rebuild<'a, H> {
    /// Starts at index 1.
    pub fn new(accumulator: &'a Accumulator) -> Self {
        let path = [Node::EMPTY; MAX_TREES];
        Self { roots: accumulator.roots(), position: 0, path, hasher: PhantomData }
    }

    /// Takes the next leaves.
    pub fn extend(&mut self, leaves: &[Option<Entry>]) -> Result<(), Mismatch> {
        leaves.iter().try_for_each(|leaf| self.push(leaf.as_ref()))
    }

    /// Takes all remaining leaves to be vacant.
    pub fn finish(mut self) -> Result<(), Mismatch> {
        while let Some(height) = self.roots.len().checked_sub(1) {
            let path = mem::replace(&mut self.path, [Node::EMPTY; MAX_TREES]);
            self.close(height, Node::EMPTY.climb::<H>(self.position, &path[..height]))?;
        }
        Ok(())
    }

    fn push(&mut self, leaf: Option<&Entry>) -> Result<(), Mismatch> {
        let Some(height) = self.roots.len().checked_sub(1) else {
            self.position = self.position.saturating_add(1);
            let index = Index(self.position);
            return leaf.map_or(Ok(()), |_| Err(Mismatch { first: index, last: index }));
        };
        let mut node = Node::leaf::<H>(leaf);
        for (up, sibling) in self.path[..height].iter_mut().enumerate() {
            if !is_right_child(self.position, up) {
                *sibling = node;
                self.position += 1;
                return Ok(());
            }
            node = Node::parent::<H>(&mem::replace(sibling, Node::EMPTY), &node);
        }
        self.close(height, node)
    }

    /// Ends the current tree, and goes on to the next.
    fn close(&mut self, height: usize, root: Node) -> Result<(), Mismatch> {
        let start = self.position >> height << height;
        self.position = start + (1 << height);
        if self.roots.split_off_last() == Some(&root) {
            Ok(())
        } else {
            Err(Mismatch { first: Index(start + 1), last: Index(self.position) })
        }
    }
}
