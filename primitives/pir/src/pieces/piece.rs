//! One piece, and its proof.
//!
//! ```text
//! piece   path | head | window
//! path    from left to right, the chaining value of each largest subtree of the file's BLAKE3 tree
//!         that has no byte in head or window
//! ```
//!
//! A window that starts with the file has no head before it. So the only piece of a small file is
//! just that file.

use super::tree::{self, Node};
use super::{HEAD_LEN, Trees};
use blake3::hazmat::{self, ChainingValue, HasherExt, Mode};
use std::io::{self, Read};
use std::ops::Range;

const VALUE_LEN: u64 = size_of::<ChainingValue>() as u64;

/// A part of a file, with all that ties it to the file's FID.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    file_size: u64,
    head: Range<u64>,
    window: Range<u64>,
}

/// How much of a node's bytes a piece has.
enum Share {
    All,
    Some,
    None,
}

impl Piece {
    /// All of a file.
    pub fn whole(file_size: u64) -> Self {
        Self::new(file_size, 0..file_size)
    }

    pub(super) fn new(file_size: u64, window: Range<u64>) -> Self {
        Self { file_size, head: 0..HEAD_LEN.min(window.start), window }
    }

    /// Its length in a row.
    pub fn size(&self) -> u64 {
        self.window_offset() + (self.window.end - self.window.start)
    }

    /// The size of its file.
    pub fn file_size(&self) -> u64 {
        self.file_size
    }

    /// Whether it has all of these `bytes` of the file.
    pub fn has(&self, bytes: &Range<u64>) -> bool {
        includes(&self.window, bytes) || includes(&self.head, bytes)
    }

    /// Where in the piece these `bytes` of the file start, if it has all of them.
    pub fn locate(&self, bytes: &Range<u64>) -> Option<u64> {
        if includes(&self.window, bytes) {
            return Some(self.window_offset() + (bytes.start - self.window.start));
        }
        includes(&self.head, bytes).then(|| self.path_len() + bytes.start)
    }

    /// Reads the piece from `bytes`, and says whether it is that of the file that hashes to `fid`.
    /// Only one string of bytes passes.
    pub fn verify(&self, fid: &[u8; 32], bytes: &mut dyn Read) -> io::Result<bool> {
        let root = 0..self.file_size;
        if self.window == root {
            let mut hasher = blake3::Hasher::new();
            return Ok(hasher.update_reader(bytes.take(self.file_size))?.finalize() == *fid);
        }
        let mut path = vec![0; self.path_len() as usize];
        bytes.read_exact(&mut path)?;
        let [left, right] = self.hash_children(&root, &mut &path[..], bytes)?;
        Ok(hazmat::merge_subtrees_root(&left, &right, Mode::Hash) == *fid)
    }

    /// Fills `out` with the piece's bytes from `offset` on.
    pub(super) fn read(
        &self,
        files: &impl Trees,
        file: usize,
        mut offset: u64,
        mut out: &mut [u8],
    ) -> io::Result<()> {
        let values = self.path().into_iter().map(|at| (true, at..at + VALUE_LEN));
        let stretches = [(false, self.head.clone()), (false, self.window.clone())];
        for (is_in_tree, part) in values.chain(stretches) {
            let len = (part.end - part.start).saturating_sub(offset).min(out.len() as u64);
            let target;
            (target, out) = out.split_at_mut(len as usize);
            match (len, is_in_tree) {
                (0, _) => {}
                (_, true) => files.read_tree(file, part.start + offset, target)?,
                (_, false) => read_into(files, file, part.start + offset, target)?,
            }
            offset = offset.saturating_sub(part.end - part.start);
        }
        out.is_empty().then_some(()).ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }

    fn window_offset(&self) -> u64 {
        self.path_len() + self.head.end
    }

    fn path_len(&self) -> u64 {
        self.path().len() as u64 * VALUE_LEN
    }

    /// Where the kept tree has each value of the path.
    fn path(&self) -> Vec<u64> {
        let mut path = Vec::new();
        if self.window != (0..self.file_size) {
            self.add_path_below(&(0..self.file_size), &mut path);
        }
        path
    }

    fn add_path_below(&self, parent: &Node, path: &mut Vec<u64>) {
        for child in tree::children(parent) {
            match self.share_of(&child) {
                Share::All => {}
                Share::Some => self.add_path_below(&child, path),
                Share::None => path.push(tree::position(parent, &child)),
            }
        }
    }

    fn hash_children(
        &self,
        parent: &Node,
        path: &mut &[u8],
        bytes: &mut dyn Read,
    ) -> io::Result<[ChainingValue; 2]> {
        let mut values = [ChainingValue::default(); 2];
        for (value, child) in values.iter_mut().zip(tree::children(parent)) {
            match self.share_of(&child) {
                Share::All => *value = hash_subtree(&child, bytes)?,
                Share::Some => {
                    let [left, right] = self.hash_children(&child, path, bytes)?;
                    *value = hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash);
                }
                Share::None => path.read_exact(value)?,
            }
        }
        Ok(values)
    }

    /// Head and window end between groups, so a node that they cut through has kept children.
    fn share_of(&self, node: &Node) -> Share {
        let meets = |part: &Range<u64>| part.start < node.end && node.start < part.end;
        if includes(&self.head, node) || includes(&self.window, node) {
            Share::All
        } else if meets(&self.head) || meets(&self.window) {
            Share::Some
        } else {
            Share::None
        }
    }
}

fn includes(outer: &Range<u64>, inner: &Range<u64>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

fn hash_subtree(node: &Node, bytes: &mut dyn Read) -> io::Result<ChainingValue> {
    let mut hasher = blake3::Hasher::new();
    let len = node.end - node.start;
    hasher.set_input_offset(node.start).update_reader(bytes.take(len))?;
    let is_whole = hasher.count() == len;
    is_whole.then(|| hasher.finalize_non_root()).ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
}

/// A source in memory answers with its own bytes, which then have to be copied.
fn read_into(files: &impl Trees, file: usize, offset: u64, out: &mut [u8]) -> io::Result<()> {
    let address = out.as_ptr();
    let bytes = files.read(file, offset, out)?;
    if bytes.as_ptr() != address {
        bytes.to_vec().as_slice().read_exact(out)?;
    }
    Ok(())
}
