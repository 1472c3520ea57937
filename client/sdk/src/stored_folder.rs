//! Listing a stored folder, and fetching one file of it.

use crate::folder::{self, EntryKind, FolderEntry};
use crate::{ByteRange, Client, Error, GetOptions, Link, Part, Reader, Report, blocking};
use std::io;
use std::path::{Component, Path, PathBuf};
use tokio_util::io::SyncIoBridge;

/// The end of an archive, where its index is. This much takes one query.
const TAIL: ByteRange = ByteRange::Last(1 << 20);

const LACKS_KEY: &str = "the file looks encrypted, but the link has no #KEY";

/// A stored folder, of which only the list of files has been fetched.
pub struct Folder {
    archive: Reader,
    entries: Vec<FolderEntry>,
}

impl Client {
    /// Lists the folder at `link`. That takes one query, unless its index is over 1 MiB. A large
    /// folder that an earlier release stored has no index, and takes one for each piece in which a
    /// file starts. The folder keeps the client.
    pub async fn open_folder(self, link: &Link, options: &GetOptions) -> Result<Folder, Error> {
        let archive = self.open_at(link, TAIL, options).await?;
        let is_folder = match archive.is_sealed_folder() {
            Some(is_folder) => is_folder,
            None if archive.lacks_key() => return Err(Error::Undecryptable(LACKS_KEY.into())),
            None => folder::name(&archive.read_at(0).await?[..]).is_some(),
        };
        if !is_folder {
            return Err(Error::NotAFolder(link.fid));
        }
        let content = SyncIoBridge::new(archive.clone());
        let entries = blocking(move || folder::list(content)).await.map_err(|error| {
            let name = archive.name().unwrap_or_else(|| link.fid.to_string().into());
            let unlistable = |error: io::Error| Error::io("list the folder", name.as_ref(), error);
            error.downcast().unwrap_or_else(unlistable)
        })?;
        Ok(Folder { archive, entries })
    }
}

impl Folder {
    /// All that is in it, at any depth. A folder comes before what it holds.
    pub fn entries(&self) -> &[FolderEntry] {
        &self.entries
    }

    /// What all of its fetches so far have cost and shown.
    pub fn report(&self) -> Report {
        self.archive.report()
    }

    /// Fetches the file at `path` within it, as a range of that file's length.
    pub async fn get(&self, path: &Path) -> Result<Part, Error> {
        let plain = PathBuf::from_iter(path.components().filter(|it| *it != Component::CurDir));
        let file = self.entries.iter().find(|it| it.kind == EntryKind::File && it.path == plain);
        let file = file.ok_or_else(|| Error::NotInFolder(path.into()))?;
        let last = file.offset + file.size.saturating_sub(1);
        let mut part = self.archive.part(ByteRange::Between(file.offset, last)).await?;
        part.is_empty = file.size == 0;
        part.is_executable = file.is_executable;
        Ok(part)
    }
}
