//! The store's current catalogue and its recent versions.
//!
//! A query names the version that its client read, which a batch may have replaced since. Keeping
//! those versions, and their files, is what stops uploads and deletions from making an honest
//! miner look faulty. A challenge reaches further back, but needs only the files.

use pir_dsn_types::{BlockNumber, Entry, Index, Version, catalogue::Overwritten};
use std::collections::VecDeque;
use std::sync::Arc;

/// For how many blocks a replaced version is still answered for.
pub const RECENT: BlockNumber = 60;

#[derive(Default)]
pub struct History {
    version: Version,
    leaves: Vec<Option<Entry>>,
    readers: Arc<()>,
    /// Oldest first.
    past: VecDeque<Past>,
    /// The files deleted since the challenged version, each with the version that lacks it first.
    deleted: Vec<(Version, Entry)>,
}

/// An earlier version, as its differences from the next one.
struct Past {
    version: Version,
    replaced_at: BlockNumber,
    leaves: Vec<Overwritten>,
    readers: Arc<()>,
}

/// The files of one version, by rising index. None is erased while this lives.
pub struct Files {
    pub entries: Vec<Entry>,
    _reader: Arc<()>,
}

impl History {
    pub fn new(version: Version, leaves: &[Option<Entry>]) -> Self {
        Self { version, leaves: leaves.to_vec(), ..Self::default() }
    }

    /// Moves on to `version`, in which the leaves at the given indexes are new.
    pub fn advance(
        &mut self,
        block: BlockNumber,
        version: Version,
        changes: &[(Index, Option<Entry>)],
    ) {
        let replace = |&(index, leaf)| (index, swap(&mut self.leaves, index, leaf));
        let leaves: Vec<Overwritten> = changes.iter().map(replace).collect();
        self.note_deleted(version, &leaves);
        self.past.push_back(Past {
            leaves,
            version: std::mem::replace(&mut self.version, version),
            replaced_at: block,
            readers: std::mem::take(&mut self.readers),
        });
    }

    /// Takes the deleted files from the chain's own list, for versions that were not seen.
    pub fn recall(&mut self, undos: &[(Version, Vec<Overwritten>)]) {
        self.deleted.clear();
        undos.iter().for_each(|(version, leaves)| self.note_deleted(*version, leaves));
    }

    /// Forgets what neither a query nor a challenge can need, and says whether there was any.
    pub fn prune(&mut self, block: BlockNumber, challenged: Version) -> bool {
        let deleted = self.deleted.len();
        self.deleted.retain(|(version, _)| *version > challenged);
        let is_done = |past: &&Past| {
            block.saturating_sub(past.replaced_at) > RECENT && Arc::strong_count(&past.readers) == 1
        };
        let done = self.past.iter().take_while(is_done).count();
        self.past.drain(..done).count() > 0 || self.deleted.len() < deleted
    }

    pub fn files_at(&self, version: Version) -> Option<Files> {
        let (mut leaves, mut readers) = (self.leaves.clone(), &self.readers);
        if version != self.version {
            let from = self.past.iter().position(|past| past.version == version)?;
            readers = &self.past[from].readers;
            for &(index, leaf) in self.past.range(from..).rev().flat_map(|past| &past.leaves) {
                swap(&mut leaves, index, leaf);
            }
        }
        Some(Files { entries: leaves.into_iter().flatten().collect(), _reader: readers.clone() })
    }

    /// Every file of every version kept, perhaps more than once.
    pub fn all_files(&self) -> impl Iterator<Item = &Entry> {
        let replaced = self.past.iter().flat_map(|past| &past.leaves).map(|(_, leaf)| leaf);
        let deleted = self.deleted.iter().map(|(_, file)| file);
        self.leaves.iter().chain(replaced).flatten().chain(deleted)
    }

    fn note_deleted(&mut self, version: Version, leaves: &[Overwritten]) {
        self.deleted.extend(leaves.iter().filter_map(|(_, leaf)| Some((version, (*leaf)?))));
    }
}

fn swap(leaves: &mut Vec<Option<Entry>>, index: Index, leaf: Option<Entry>) -> Option<Entry> {
    let position = index.position()? as usize;
    leaves.resize(leaves.len().max(position + 1), None);
    std::mem::replace(&mut leaves[position], leaf)
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_types::Fid;

    fn file(name: u8) -> Option<Entry> {
        Some(Entry { fid: Fid([name; 32]), size: name.into() })
    }

    fn names(history: &History, version: u64) -> Option<Vec<u64>> {
        Some(history.files_at(Version(version))?.entries.iter().map(|file| file.size).collect())
    }

    fn is_needed(history: &History) -> bool {
        history.all_files().any(|entry| entry.size == 1)
    }

    /// Version 1 holds files 1 and 2. File 1 goes at block 10; files 3 and 4 come at block 20.
    fn history() -> History {
        let mut history = History::new(Version(1), &[file(1), file(2)]);
        history.advance(10, Version(2), &[(Index(1), None)]);
        history.advance(20, Version(4), &[(Index(1), file(3)), (Index(3), file(4))]);
        history
    }

    #[test]
    fn each_version_that_was_seen_gives_its_own_files() {
        let history = history();
        assert_eq!(names(&history, 1), Some(vec![1, 2]));
        assert_eq!(names(&history, 2), Some(vec![2]));
        assert_eq!(names(&history, 4), Some(vec![3, 2, 4]));
        assert_eq!([0, 3, 5].map(|version| names(&history, version)), [None, None, None]);
    }

    #[test]
    fn a_deleted_file_is_needed_until_its_version_is_old_and_unread() {
        let mut history = history();
        history.prune(10 + RECENT, Version(2));
        assert!(is_needed(&history));

        let query = history.files_at(Version(1));
        assert!(!history.prune(11 + RECENT, Version(2)) && is_needed(&history));
        drop(query);
        assert!(history.prune(11 + RECENT, Version(2)) && !is_needed(&history));
        assert_eq!((names(&history, 1), names(&history, 2)), (None, Some(vec![2])));
    }

    #[test]
    fn a_deleted_file_is_needed_while_a_version_with_it_is_challenged_also_after_a_restart() {
        let mut restarted = History::new(Version(2), &[None, file(2)]);
        restarted.recall(&[(Version(2), vec![(Index(1), file(1))])]);
        for mut history in [history(), restarted] {
            history.prune(1000, Version(1));
            assert!(is_needed(&history));
            assert!(history.prune(1000, Version(2)) && !is_needed(&history));
        }
    }
}
