//! The tree that a prover keeps. Copies share every part in which they do not differ.
//!
//! Nodes take more memory than leaves, so the lowest ones are not kept. They are hashed again from
//! their bucket of leaves when a proof needs them.

use crate::{Entry, Fid, Index, Node, Sha256};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

const BUCKET_HEIGHT: usize = 6;
const BUCKET_LEN: usize = 1 << BUCKET_HEIGHT;

/// A subtree of any height from that of a bucket up. It does not know where it lies.
#[derive(Clone, Debug, Default)]
pub(crate) struct Subtree(Option<Arc<Filled>>);

/// A subtree with at least one file.
#[derive(Debug)]
struct Filled {
    node: Node,
    /// The [`magnitude_bit`] of each file in it.
    magnitudes: u64,
    below: Below,
}

#[derive(Debug)]
enum Below {
    Halves([Subtree; 2]),
    Bucket(Box<Bucket>),
}

/// Leaves, without the padding that an `Option` would give each.
#[derive(Clone, Debug)]
struct Bucket {
    /// A bit for each slot that holds a file.
    taken: u64,
    entries: [Entry; BUCKET_LEN],
}

/// Where a subtree lies.
#[derive(Clone, Copy)]
struct Span {
    height: usize,
    /// The position of its first leaf.
    start: u64,
}

impl Span {
    /// Has room for every index.
    const ALL: Self = Self { height: u32::BITS as usize, start: 0 };

    fn halves(self) -> [Self; 2] {
        let height = self.height - 1;
        [self.start, self.start + (1 << height)].map(|start| Self { height, start })
    }

    fn overlap(self, positions: &Range<u64>) -> Range<u64> {
        positions.start.max(self.start)..positions.end.min(self.start + (1 << self.height))
    }
}

/// These take `self` to be the whole tree.
impl Subtree {
    /// The tree that has `leaves` from position `start` on.
    pub(crate) fn with(&self, start: u32, leaves: &[Option<Entry>]) -> Self {
        let end = (u64::from(start) + leaves.len() as u64).min(u32::MAX.into());
        self.rewritten(Span::ALL, &(start.into()..end), leaves)
    }

    /// The node that is number `at` from the left among those of `height`.
    pub(crate) fn node(&self, height: usize, at: usize) -> Node {
        let position = (at as u64) << height;
        match self.descend(height, position) {
            None => Node::EMPTY,
            Some(Filled { below: Below::Bucket(bucket), .. }) if height < BUCKET_HEIGHT => {
                bucket.node(height, position as usize % BUCKET_LEN)
            }
            Some(filled) => filled.node,
        }
    }

    pub(crate) fn leaf(&self, position: u32) -> Option<Entry> {
        match &self.descend(0, position.into())?.below {
            Below::Bucket(bucket) => bucket.leaf(position as usize % BUCKET_LEN).copied(),
            Below::Halves(_) => None,
        }
    }

    /// The files at `positions` that have one of `sizes`, from the left.
    pub(crate) fn files(
        &self,
        positions: Range<u64>,
        sizes: RangeInclusive<u64>,
    ) -> impl Iterator<Item = (Index, Entry)> + '_ {
        let lowest = magnitude_bit(*sizes.start());
        let highest = magnitude_bit(*sizes.end());
        let magnitudes = (highest | (highest - 1)) & !(lowest - 1);

        let mut unvisited = vec![(self, Span::ALL)];
        let next_bucket = move || loop {
            let (subtree, span) = unvisited.pop()?;
            let overlap = span.overlap(&positions);
            let Some(filled) = subtree.0.as_deref() else { continue };
            if overlap.is_empty() || filled.magnitudes & magnitudes == 0 {
                continue;
            }
            match &filled.below {
                Below::Halves(halves) => unvisited.extend(halves.iter().zip(span.halves()).rev()),
                Below::Bucket(bucket) => return Some(bucket.files(overlap)),
            }
        };
        std::iter::from_fn(next_bucket).flatten().filter(move |(_, it)| sizes.contains(&it.size))
    }

    /// The subtree of `height` that holds `position`, or the bucket if that is higher.
    fn descend(&self, height: usize, position: u64) -> Option<&Filled> {
        let mut filled = self.0.as_deref()?;
        for below in (height..Span::ALL.height).rev() {
            let Below::Halves(halves) = &filled.below else { break };
            filled = halves[(position >> below) as usize & 1].0.as_deref()?;
        }
        Some(filled)
    }
}

impl Subtree {
    /// The subtree at `span`, once `leaves` are put at `positions`.
    fn rewritten(&self, span: Span, positions: &Range<u64>, leaves: &[Option<Entry>]) -> Self {
        let overlap = span.overlap(positions);
        if overlap.is_empty() {
            return self.clone();
        }
        let below = self.0.as_ref().map(|filled| &filled.below);
        if span.height > BUCKET_HEIGHT {
            let mut halves = match below {
                Some(Below::Halves(halves)) => halves.clone(),
                _ => Default::default(),
            };
            for (half, span) in halves.iter_mut().zip(span.halves()) {
                *half = half.rewritten(span, positions, leaves);
            }
            return Self::over_halves(halves);
        }

        let mut bucket = match below {
            Some(Below::Bucket(bucket)) => bucket.clone(),
            _ => Box::new(Bucket::EMPTY),
        };
        let mut has_changed = false;
        for position in overlap {
            let leaf = leaves[(position - positions.start) as usize].as_ref();
            has_changed |= bucket.set(position as usize % BUCKET_LEN, leaf);
        }
        if has_changed { Self::over_bucket(bucket) } else { self.clone() }
    }

    fn over_halves(halves: [Self; 2]) -> Self {
        let [left, right] = halves.each_ref().map(|half| match &half.0 {
            Some(filled) => (filled.node, filled.magnitudes),
            None => (Node::EMPTY, 0),
        });
        Self::new(
            Node::parent::<Sha256>(&left.0, &right.0),
            left.1 | right.1,
            Below::Halves(halves),
        )
    }

    fn over_bucket(bucket: Box<Bucket>) -> Self {
        let files = (0..BUCKET_LEN).filter_map(|slot| bucket.leaf(slot));
        let magnitudes = files.fold(0, |bits, file| bits | magnitude_bit(file.size));
        Self::new(bucket.node(BUCKET_HEIGHT, 0), magnitudes, Below::Bucket(bucket))
    }

    fn new(node: Node, magnitudes: u64, below: Below) -> Self {
        Self((node.files > 0).then(|| Arc::new(Filled { node, magnitudes, below })))
    }
}

impl Bucket {
    const EMPTY: Self =
        Self { taken: 0, entries: [Entry { fid: Fid([0; 32]), size: 0 }; BUCKET_LEN] };

    fn leaf(&self, slot: usize) -> Option<&Entry> {
        (self.taken & (1 << slot) != 0).then(|| &self.entries[slot])
    }

    /// Says whether that changed anything.
    fn set(&mut self, slot: usize, leaf: Option<&Entry>) -> bool {
        let has_changed = self.leaf(slot) != leaf;
        self.taken &= !(1 << slot);
        if let Some(entry) = leaf {
            self.taken |= 1 << slot;
            self.entries[slot] = *entry;
        }
        has_changed
    }

    /// The node of `height` whose first leaf is in `slot`.
    fn node(&self, height: usize, slot: usize) -> Node {
        let Some(below) = height.checked_sub(1) else {
            return Node::leaf::<Sha256>(self.leaf(slot));
        };
        Node::parent::<Sha256>(&self.node(below, slot), &self.node(below, slot + (1 << below)))
    }

    /// `positions` must lie within the bucket.
    fn files(&self, positions: Range<u64>) -> impl Iterator<Item = (Index, Entry)> + '_ {
        positions.filter_map(|position| {
            let entry = self.leaf(position as usize % BUCKET_LEN)?;
            Some((Index(position as u32 + 1), *entry))
        })
    }
}

/// Bit `n` stands for the sizes above `2^(n-1)` and up to `2^n`. The last takes all larger ones too.
fn magnitude_bit(size: u64) -> u64 {
    size.checked_next_power_of_two().unwrap_or(1 << (u64::BITS - 1))
}
