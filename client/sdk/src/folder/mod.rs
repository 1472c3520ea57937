//! A folder as one file, so that fetching it says nothing about its parts.
//!
//! It is a GNU tar archive of folders, files and symbolic links, in the order of their names and
//! all under the folder's own name. It keeps whether a file is executable, and no owner or time,
//! so the same folder always gives the same bytes. The first entry is the folder itself, with
//! [`MARK`] and the version as its user name, which sets it apart from an archive that a user
//! stored as a file. A large archive is followed by an `index`.

mod index;
mod pack;
mod unpack;

pub(crate) use index::list;
pub(crate) use pack::Archive;
pub(crate) use unpack::{merge, unpack};

use std::io::Read;
use std::path::PathBuf;

const MARK: &str = "pir-dsn folder ";
const VERSION: u32 = 1;
const BLOCK_LEN: u64 = 512;

/// Something in a stored folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FolderEntry {
    /// Its path within the folder. The uploader chose it, so it may be anything.
    pub path: PathBuf,
    /// What it is.
    pub kind: EntryKind,
    /// How many bytes a file has.
    pub size: u64,
    /// Whether it is a file that can be run.
    pub is_executable: bool,
    /// Where those bytes start in the archive.
    pub(crate) offset: u64,
}

/// What a stored folder can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    /// An ordinary file.
    File,
    /// Another folder.
    Folder,
    /// A symbolic link.
    Link,
}

/// The name of the folder that `content` is, if it is one.
pub(crate) fn name(content: impl Read) -> Option<Vec<u8>> {
    // Room for the longest name, in an entry of its own.
    let mut archive = tar::Archive::new(content.take(4 * 512));
    let root = archive.entries().ok()?.next()?.ok()?;
    version(root.header())?;
    Some(root.path_bytes().iter().copied().take_while(|&byte| byte != b'/').collect())
}

fn version(root: &tar::Header) -> Option<u32> {
    root.username().ok()??.strip_prefix(MARK)?.parse().ok()
}

#[cfg(test)]
mod tests;
