//! Which files the store needs: the listed ones, and the deleted ones that an earlier version has.

use crate::blobs::Blobs;
use pir_dsn_types::{Entry, Version};
use std::{collections::BTreeSet, sync::Arc};

/// Holds a claim on each such file, until it is dropped.
pub struct Needs {
    blobs: Arc<Blobs>,
    /// Each with the first version that is known to lack it.
    deleted: BTreeSet<(Version, Entry)>,
}

impl Needs {
    pub fn new(blobs: Arc<Blobs>) -> Self {
        Self { blobs, deleted: BTreeSet::new() }
    }

    /// Notes that a leaf which held `old` holds `new` from `version` on.
    pub fn replace(&mut self, version: Version, old: Option<Entry>, new: Option<Entry>) {
        if let Some(new) = new {
            self.blobs.claim(new);
        }
        if let Some(old) = old {
            self.keep_deleted(version, old);
            self.blobs.release(old.fid);
        }
    }

    /// Notes that the versions before `version` need `file`.
    pub fn keep_deleted(&mut self, version: Version, file: Entry) {
        if self.deleted.insert((version, file)) {
            self.blobs.claim(file);
        }
    }

    /// Releases the files that only versions before `oldest` need.
    pub fn keep_from(&mut self, oldest: Version) {
        while let Some(&(version, file)) = self.deleted.first()
            && version <= oldest
        {
            self.deleted.pop_first();
            self.blobs.release(file.fid);
        }
    }
}

impl Drop for Needs {
    fn drop(&mut self) {
        self.blobs.release_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_types::Fid;

    const FILE: Entry = Entry { fid: Fid([1; 32]), size: 1 };

    fn needs() -> (tempfile::TempDir, Needs) {
        let dir = tempfile::tempdir().unwrap();
        let needs = Needs::new(Arc::new(Blobs::open(dir.path()).unwrap()));
        (dir, needs)
    }

    fn is_needed_from(needs: &mut Needs, oldest: u64) -> bool {
        needs.keep_from(Version(oldest));
        needs.blobs.is_needed(FILE.fid)
    }

    #[test]
    fn a_deleted_file_is_needed_while_a_version_with_it_is_also_after_a_restart() {
        for has_seen_it in [true, false] {
            let (_dir, mut needs) = needs();
            if has_seen_it {
                needs.replace(Version(1), None, Some(FILE));
                needs.replace(Version(3), Some(FILE), None);
            }
            needs.keep_deleted(Version(3), FILE);
            assert!(is_needed_from(&mut needs, 2));
            assert!(!is_needed_from(&mut needs, 3));
        }
    }

    #[test]
    fn a_file_that_has_come_back_outlasts_its_deletion() {
        let (_dir, mut needs) = needs();
        needs.replace(Version(1), None, Some(FILE));
        needs.replace(Version(3), None, Some(FILE));
        needs.replace(Version(3), Some(FILE), None);
        assert!(is_needed_from(&mut needs, 9));
        needs.replace(Version(10), Some(FILE), None);
        assert!(!is_needed_from(&mut needs, 10));
    }
}
