//! The versions of the store's catalogue that the miner answers queries for.
//!
//! A query names the version that its client read, which a batch may have replaced since. Keeping
//! those versions, and their files, is what stops uploads and deletions from making an honest
//! miner look faulty.

#[cfg(test)]
mod tests;

use crate::lock::lock;
use pir_dsn_aca::Prover;
use pir_dsn_types::{BlockNumber, Entry, Index, Version, shelves::ShelfBounds};
use std::cmp::Reverse;
use std::sync::{Arc, Mutex};

/// For how many blocks a version is still answered for once it has been replaced.
///
/// A client may hang up and come back for the rest of its answer, so they start anew with the end
/// of each query. That includes one which seemed to end well: its last bytes may not have arrived.
pub const RECENT: BlockNumber = 60;

/// Anyone can send queries, so they prolong only so many versions, and only for about a day.
const MAX_PROLONGED: usize = 16;
const MAX_AGE: BlockNumber = 86_400;

#[derive(Default)]
pub struct History(Mutex<Versions>);

#[derive(Default)]
struct Versions {
    version: Version,
    current: Files,
    replaced: Vec<Replaced>,
}

struct Replaced {
    version: Version,
    files: Files,
    replaced_at: BlockNumber,
    /// The block of its replacement, or a later one at which it was in use.
    used_at: BlockNumber,
    /// Whether a query has named it since the last pruning.
    was_asked_for: bool,
}

/// The files of one version. None is erased while this lives.
#[derive(Clone, Default)]
pub struct Files(Arc<Prover>);

impl History {
    /// Moves on to `version`, whose leaves are those of `prover`.
    pub fn advance(&self, block: BlockNumber, version: Version, prover: Prover) {
        let mut versions = lock(&self.0);
        let replaced = Replaced {
            version: std::mem::replace(&mut versions.version, version),
            files: std::mem::replace(&mut versions.current, Files(Arc::new(prover))),
            replaced_at: block,
            used_at: block,
            was_asked_for: false,
        };
        versions.replaced.push(replaced);
    }

    pub fn files_at(&self, version: Version) -> Option<Files> {
        let mut versions = lock(&self.0);
        if version == versions.version {
            return Some(versions.current.clone());
        }
        let replaced = versions.replaced.iter_mut().find(|it| it.version == version)?;
        replaced.was_asked_for = true;
        Some(replaced.files.clone())
    }

    /// Forgets the versions that no query can need at `block`, and returns the oldest that is left.
    pub fn prune(&self, block: BlockNumber) -> Version {
        let mut versions = lock(&self.0);
        for replaced in &mut versions.replaced {
            if std::mem::take(&mut replaced.was_asked_for) || replaced.is_in_use() {
                replaced.used_at = block;
            }
        }

        versions.replaced.sort_by_key(|it| Reverse(it.used_at));
        let mut prolonged = 0;
        versions.replaced.retain(|it| {
            let age = block.saturating_sub(it.replaced_at);
            if age <= RECENT || it.is_in_use() {
                return true;
            }
            prolonged += 1;
            block.saturating_sub(it.used_at) <= RECENT
                && age <= MAX_AGE
                && prolonged <= MAX_PROLONGED
        });
        versions.replaced.iter().map(|it| it.version).min().unwrap_or(versions.version)
    }
}

impl Replaced {
    fn is_in_use(&self) -> bool {
        Arc::strong_count(&self.files.0) > 1
    }
}

impl Files {
    /// Those within `bounds`, by rising index.
    pub fn within(&self, bounds: ShelfBounds) -> impl Iterator<Item = (Index, Entry)> + '_ {
        self.0.files(bounds.first..=bounds.last, bounds.min_size..=bounds.max_size)
    }

    pub fn get(&self, index: Index) -> Option<Entry> {
        self.0.leaf(index)
    }
}
