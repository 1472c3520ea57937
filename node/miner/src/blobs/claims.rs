//! What follows from the claims on files: which are lacking, and which may be erased.

use super::Blobs;
use super::inventory::{FidRange, Inventory};
use crate::lock::lock;
use pir_dsn_types::{Entry, Fid};
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::{collections::HashSet, io, iter};

/// Files by rising FID, which go on from the lowest after the highest. No lock is held in between.
pub type Round<'a> = Box<dyn Iterator<Item = Entry> + Send + 'a>;

impl Blobs {
    /// Notes one more reason to have the file, whether or not it is here.
    pub fn claim(&self, entry: Entry) {
        self.edit_quietly(|inventory| inventory.claim(entry));
    }

    /// Takes back one claim. That erases nothing yet.
    pub fn release(&self, fid: Fid) {
        self.edit_quietly(|inventory| inventory.release(fid));
    }

    pub fn release_all(&self) {
        self.edit_quietly(Inventory::release_all);
    }

    pub fn is_needed(&self, fid: Fid) -> bool {
        self.inventory.borrow().is_claimed(fid)
    }

    /// How many needed files are missing or spoiled.
    pub fn lacking(&self) -> usize {
        self.inventory.borrow().lacking()
    }

    /// Each of those once, starting after `fid`.
    pub fn lacking_after(&self, fid: Fid) -> Round<'_> {
        self.round(fid, Inventory::first_lacking)
    }

    /// Each file that is here or needed once, starting after `fid`.
    pub fn all_after(&self, fid: Fid) -> Round<'_> {
        self.round(fid, Inventory::first)
    }

    /// Erases every file that has no claim and is not among the open `uploads`.
    pub fn erase_unclaimed(&self, uploads: &HashSet<Fid>) -> io::Result<()> {
        let is_kept = |entry: &Entry| uploads.contains(&entry.fid) || self.is_needed(entry.fid);
        lock(&self.failed).retain(is_kept);
        lock(&self.partials).retain(|entry, _| is_kept(entry));

        let mut unneeded: Vec<Fid> = Vec::new();
        self.edit_quietly(|inventory| {
            unneeded.extend(inventory.unclaimed().iter().filter(|fid| !uploads.contains(fid)));
        });
        for fid in unneeded {
            self.inventory.send_modify(|inventory| inventory.remove(fid));
            self.blobs.remove(fid)?;
            self.trees.remove(fid)?;
            tracing::debug!(%fid, "erased a file");
        }
        self.prune_parts(uploads)
    }

    fn round(&self, after: Fid, first: fn(&Inventory, FidRange) -> Option<Entry>) -> Round<'_> {
        let first = move |range: FidRange| first(&self.inventory.borrow(), range);
        let walk = move |(start, end): FidRange| {
            iter::successors(first((start, end)), move |last| first((Excluded(last.fid), end)))
        };
        let halves = [(Excluded(after), Unbounded), (Unbounded, Included(after))];
        Box::new(halves.into_iter().flat_map(walk))
    }

    /// Wakes no one, since what is on disk stays the same.
    fn edit_quietly(&self, edit: impl FnOnce(&mut Inventory)) {
        self.inventory.send_if_modified(|inventory| {
            edit(inventory);
            false
        });
    }
}
