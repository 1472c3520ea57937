//! The shape of a file's BLAKE3 tree. A node is named by the bytes under it.

use std::ops::Range;

/// A miner keeps the children of each node over more bytes than this.
pub(super) const GROUP_LEN: u64 = 16 << 10;

const PAIR_LEN: u64 = 64;

pub(super) type Node = Range<u64>;

/// The left child is the largest power of two that leaves something for the right one.
pub(super) fn children(node: &Node) -> [Node; 2] {
    let middle = node.start + (1 << (node.end - node.start - 1).ilog2());
    [node.start..middle, middle..node.end]
}

/// Where a kept tree has the chaining value of `child`. Its pairs are in post-order, after a byte
/// for the version.
pub(super) fn position(parent: &Node, child: &Node) -> u64 {
    // The groups before the parent form one complete subtree for each set bit of their number.
    let before = parent.start / GROUP_LEN;
    let under = (parent.end - parent.start).div_ceil(GROUP_LEN);
    let pair = before - u64::from(before.count_ones()) + under - 2;
    1 + pair * PAIR_LEN + if child.start == parent.start { 0 } else { PAIR_LEN / 2 }
}
