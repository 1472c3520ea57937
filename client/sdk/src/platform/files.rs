//! The home's large files.
//!
//! ```text
//! catalogues/NAME      a copy of a catalogue
//! partial/NAME/query   the record of an interrupted fetch; whoever has the fetch holds its lock
//! partial/NAME/SEAT    as much of that member's answer as has come
//! ```

use crate::home::{CATALOGUES, Home, PARTIAL, private_file, private_folder};
use pir_dsn_core::platform::{Blob, Draft, Files, PartialFetch};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tempfile::{NamedTempFile, TempPath};

/// After this, what a retrieval has left is taken to be unwanted.
const PARTIAL_LIFETIME: Duration = Duration::from_secs(24 * 3600);

pub(super) struct HomeFiles(pub(super) Home);

#[derive(Debug)]
struct FileBlob(File);

struct DraftFile {
    blob: Arc<FileBlob>,
    draft: TempPath,
    path: PathBuf,
}

struct PartialFolder {
    folder: PathBuf,
    record: Arc<FileBlob>,
}

impl Files for HomeFiles {
    fn path(&self) -> &Path {
        self.0.path()
    }

    fn free_space(&self) -> Option<u64> {
        // Some network file systems do not say how large they are.
        let disk = rustix::fs::statvfs(self.path()).ok().filter(|disk| disk.f_blocks > 0)?;
        Some(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    fn scratch(&self) -> io::Result<Arc<dyn Blob>> {
        Ok(Arc::new(FileBlob(tempfile::tempfile_in(self.path())?)))
    }

    fn open_catalogue(&self, name: &str) -> io::Result<Option<Arc<dyn Blob>>> {
        match File::open(self.path().join(CATALOGUES).join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            opened => Ok(Some(Arc::new(FileBlob(opened?)))),
        }
    }

    fn draft_catalogue(&self, name: &str) -> io::Result<Box<dyn Draft>> {
        let folder = self.path().join(CATALOGUES);
        private_folder(&folder)?;
        let (file, draft) = NamedTempFile::new_in(&folder)?.into_parts();
        Ok(Box::new(DraftFile { blob: Arc::new(FileBlob(file)), draft, path: folder.join(name) }))
    }

    fn remove_catalogue(&self, name: &str) -> io::Result<()> {
        match fs::remove_file(self.path().join(CATALOGUES).join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed,
        }
    }

    fn claim_partial_fetch(&self, name: &str) -> io::Result<Box<dyn PartialFetch>> {
        let all = self.path().join(PARTIAL);
        private_folder(&all)?;
        remove_stale(&all);
        let folder = all.join(name);
        private_folder(&folder)?;
        let record = private_file(&folder.join("query"))?;
        record.try_lock()?;
        // The command that had it until just now has discarded it.
        if record.metadata()?.nlink() == 0 {
            return Err(ErrorKind::NotFound.into());
        }
        Ok(Box::new(PartialFolder { folder, record: Arc::new(FileBlob(record)) }))
    }

    fn partial_fetch_size(&self, name: &str) -> u64 {
        let files = fs::read_dir(self.path().join(PARTIAL).join(name));
        files.into_iter().flatten().flatten().flat_map(|it| it.metadata()).map(|it| it.len()).sum()
    }
}

impl Blob for FileBlob {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.metadata()?.len())
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(bytes, offset)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all_at(bytes, offset)
    }

    fn truncate(&self, size: u64) -> io::Result<()> {
        self.0.set_len(size)
    }
}

impl Draft for DraftFile {
    fn blob(&self) -> Arc<dyn Blob> {
        self.blob.clone()
    }

    fn keep(self: Box<Self>) -> io::Result<()> {
        Ok(self.draft.persist(self.path)?)
    }
}

impl PartialFetch for PartialFolder {
    fn record(&self) -> Arc<dyn Blob> {
        self.record.clone()
    }

    fn answer(&self, seat: usize) -> io::Result<Arc<dyn Blob>> {
        Ok(Arc::new(FileBlob(private_file(&self.folder.join(seat.to_string()))?)))
    }

    fn discard(&self) {
        let _removed_once_stale = fs::remove_dir_all(&self.folder);
    }
}

fn remove_stale(all: &Path) {
    for folder in fs::read_dir(all).into_iter().flatten().flatten() {
        let age = folder.metadata().and_then(|found| found.modified()).map(|time| time.elapsed());
        if matches!(age, Ok(Ok(age)) if age > PARTIAL_LIFETIME) {
            let _tried_again_later = fs::remove_dir_all(folder.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs::Permissions;
    use std::os::unix::fs::PermissionsExt;

    fn is_private(path: &Path) -> bool {
        path.metadata().unwrap().mode() & 0o077 == 0
    }

    #[test]
    fn what_a_fetch_leaves_is_private_even_in_a_home_that_others_can_enter() {
        let dir = tempfile::tempdir().unwrap();
        fs::set_permissions(&dir, Permissions::from_mode(0o755)).unwrap();
        let files = HomeFiles(Home::open(Some(dir.path().into())).unwrap());
        files.claim_partial_fetch("wanted").unwrap().answer(0).unwrap();
        files.draft_catalogue("store").unwrap().keep().unwrap();

        let inside = walkdir::WalkDir::new(&dir).min_depth(1).into_iter();
        let inside = Vec::from_iter(inside.map(|found| found.unwrap().into_path()));
        assert_eq!(inside.len(), 6);
        assert!(inside.iter().all(|path| is_private(path)), "{inside:?}");
        assert!(!is_private(dir.path()), "the user's own folder keeps its mode");
    }

    #[test]
    fn opening_a_home_closes_the_folders_that_release_1_left_open() {
        let dir = tempfile::tempdir().unwrap();
        let folders = [PARTIAL, CATALOGUES].map(|name| dir.path().join(name));
        for folder in &folders {
            fs::create_dir(folder).unwrap();
            fs::set_permissions(folder, Permissions::from_mode(0o755)).unwrap();
        }
        Home::open(Some(dir.path().into())).unwrap();
        assert!(folders.iter().all(|folder| is_private(folder)));
    }
}
