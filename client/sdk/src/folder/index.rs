//! Listing a folder without reading all of its archive.
//!
//! ```text
//! content   archive | zeros | entries | their length: u64 | "pir-dsn index" | version: u8
//! entry     kind: u8 | offset of the file's bytes: u64 | size: u64 | path's length: u16 | path
//! kind      0 a folder, 1 a link, 2 a file, 3 an executable file
//! ```
//!
//! Numbers are little-endian, and the zeros make up whole blocks. A program that does not know the
//! index stops at the archive's end, and so never sees it. Where there is none, the archive's own
//! headers are read instead.

use super::unpack::{check_start, each_entry};
use super::{BLOCK_LEN, EntryKind, FolderEntry};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use tar::EntryType;

const MARK: &[u8; 14] = b"pir-dsn index\x01";
const FOOTER_LEN: u64 = 8 + MARK.len() as u64;
const FIXED_LEN: usize = 19;

/// An archive of up to this length comes in one piece, and gets no index.
const ONE_PIECE: u64 = 4 << 20;

/// The most memory that a listing may take. Anyone may have written it.
const MAX_LISTING_LEN: usize = 256 << 20;

/// What follows an archive of `len` bytes that has these `entries`.
pub(super) fn trailer(len: u64, entries: impl Iterator<Item = FolderEntry>) -> Vec<u8> {
    if len <= ONE_PIECE {
        return Vec::new();
    }
    let mut index = Vec::new();
    for entry in entries {
        let path = entry.path.as_os_str().as_bytes();
        index.push(match entry.kind {
            EntryKind::Folder => 0,
            EntryKind::Link => 1,
            EntryKind::File => 2 + u8::from(entry.is_executable),
        });
        index.extend([entry.offset, entry.size].map(u64::to_le_bytes).as_flattened());
        index.extend((path.len() as u16).to_le_bytes());
        index.extend(path);
    }
    index.extend((index.len() as u64).to_le_bytes());
    index.extend(MARK);
    let zeros = index.len().next_multiple_of(BLOCK_LEN as usize) - index.len();
    [vec![0; zeros], index].concat()
}

/// All that is in the folder, in the order of its archive. Each file lies within `content`.
pub(crate) fn list(mut content: impl Read + Seek) -> io::Result<Vec<FolderEntry>> {
    check_start(&mut content)?;
    let len = content.seek(SeekFrom::End(0))?;
    let mut listing = Listing { entries: Vec::new(), memory: 0, content_len: len };
    match find_index(&mut content, len)? {
        Some(index_len) => {
            let mut index = content.take(index_len);
            while index.limit() > 0 {
                listing.add(read_entry(&mut index)?)?;
            }
        }
        None => each_entry(content, |path, entry| {
            let kind = match entry.header().entry_type() {
                EntryType::Directory => EntryKind::Folder,
                EntryType::Symlink => EntryKind::Link,
                EntryType::Regular => EntryKind::File,
                _ => return Err(damaged()),
            };
            let is_executable = kind == EntryKind::File && entry.header().mode()? & 0o100 != 0;
            let offset = entry.raw_file_position();
            let size = entry.size();
            listing.add(FolderEntry { path: path.into(), kind, size, is_executable, offset })
        })?,
    }
    Ok(listing.entries)
}

struct Listing {
    entries: Vec<FolderEntry>,
    memory: usize,
    content_len: u64,
}

impl Listing {
    fn add(&mut self, entry: FolderEntry) -> io::Result<()> {
        if entry.offset.saturating_add(entry.size) >= self.content_len {
            return Err(damaged());
        }
        self.memory += size_of::<FolderEntry>() + entry.path.as_os_str().len();
        if self.memory > MAX_LISTING_LEN {
            return Err(io::Error::other("it has too many files to list; fetch all of it"));
        }
        self.entries.push(entry);
        Ok(())
    }
}

/// Seeks to the entries, and says how long they are.
fn find_index(content: &mut (impl Read + Seek), len: u64) -> io::Result<Option<u64>> {
    let footer = len.checked_sub(FOOTER_LEN).ok_or_else(damaged)?;
    content.seek(SeekFrom::Start(footer))?;
    let index_len = u64::from_le_bytes(read_array(content)?);
    if read_array(content)? != *MARK {
        return Ok(None);
    }
    content.seek(SeekFrom::Start(footer.checked_sub(index_len).ok_or_else(damaged)?))?;
    Ok(Some(index_len))
}

fn read_entry(index: &mut io::Take<impl Read>) -> io::Result<FolderEntry> {
    if index.limit() < FIXED_LEN as u64 {
        return Err(damaged());
    }
    let (kind, is_executable) = match read_array(index)? {
        [0] => (EntryKind::Folder, false),
        [1] => (EntryKind::Link, false),
        [code @ (2 | 3)] => (EntryKind::File, code == 3),
        _ => return Err(damaged()),
    };
    let offset = u64::from_le_bytes(read_array(index)?);
    let size = u64::from_le_bytes(read_array(index)?);
    let mut path = vec![0; u16::from_le_bytes(read_array(index)?).into()];
    index.read_exact(&mut path)?;
    Ok(FolderEntry { path: OsString::from_vec(path).into(), kind, size, is_executable, offset })
}

fn read_array<const N: usize>(from: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).map(|()| bytes)
}

fn damaged() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "its list of files is malformed")
}
