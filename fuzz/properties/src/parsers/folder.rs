//! No archive writes outside its target, or much more than its own size. What it gives can be
//! stored again.

use crate::folder::{Archive, list, name, unpack};
use std::io::Cursor;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Component, Path};
use std::{fs, iter};
use tar::Header;
use tempfile::TempDir;
use walkdir::WalkDir;

/// How far below the scratch folder the target lies.
const DEPTH: usize = 4;
const BLOCK_LEN: usize = 512;

pub fn examples() -> Vec<Vec<u8>> {
    // The last two are one changed byte away from a path through a link.
    let shapes =
        [("b", "link", "b"), (&*"n".repeat(120), "c", "x"), ("b", "a", ".."), ("b", "c", "..")];
    let example = |(folder, link, to): (&str, &str, &str)| {
        let dir = TempDir::new().unwrap();
        fs::create_dir(dir.path().join(folder)).unwrap();
        fs::write(dir.path().join(folder).join("file"), "content").unwrap();
        symlink("file", dir.path().join(folder).join("same")).unwrap();
        symlink(to, dir.path().join(link)).unwrap();
        packed(dir.path())
    };
    shapes.map(example).into()
}

pub fn check(input: &[u8]) -> bool {
    let archive = with_right_checksums(input);
    if could_leave_the_scratch_folder(&archive) {
        return false;
    }
    for entry in list(Cursor::new(&archive)).unwrap_or_default() {
        assert!(entry.offset + entry.size < archive.len() as u64);
    }
    let scratch = TempDir::new().unwrap();
    let target = scratch.path().join(["d"; DEPTH].join("/"));
    fs::create_dir_all(&target).unwrap();
    let is_unpacked = unpack(Cursor::new(&archive), &target).is_ok();

    let (mut entries, mut bytes) = (0, 0);
    for found in WalkDir::new(&scratch).into_iter().map(Result::unwrap) {
        let (path, metadata) = (found.path(), found.metadata().unwrap());
        if !target.starts_with(path) {
            assert!(path.starts_with(&target), "{path:?} is outside");
            assert!(!metadata.is_file() || (metadata.mode() & 0o7000, metadata.nlink()) == (0, 1));
            entries += 1;
            bytes += if metadata.is_file() { metadata.len() as usize } else { 0 };
        }
    }
    assert!(entries * BLOCK_LEN + bytes <= archive.len());

    if is_unpacked {
        let (again, copy) = (packed(&target), TempDir::new().unwrap());
        assert_eq!(name(&again[..]).unwrap(), b"top");
        unpack(Cursor::new(&again), copy.path()).unwrap();
        assert!(packed(copy.path()) == again);
    }
    is_unpacked
}

fn packed(folder: &Path) -> Vec<u8> {
    let mut archive = Vec::new();
    std::io::copy(&mut Archive::list(folder, "top".as_ref()).unwrap(), &mut archive).unwrap();
    archive
}

/// Or hardly any changed header would get past the `tar` crate.
fn with_right_checksums(input: &[u8]) -> Vec<u8> {
    let mut archive = input.to_vec();
    for block in archive.as_chunks_mut::<BLOCK_LEN>().0 {
        let mut header = Header::from_byte_slice(block).clone();
        if header.as_gnu().is_some() || header.as_ustar().is_some() {
            header.set_cksum();
            *block = *header.as_bytes();
        }
    }
    archive
}

/// A fault that these properties find must not harm the machine that they run on.
fn could_leave_the_scratch_folder(archive: &[u8]) -> bool {
    let mut climb = 0;
    for entry in tar::Archive::new(archive).entries().unwrap().map_while(Result::ok) {
        for path in iter::once(entry.path().unwrap()).chain(entry.link_name().unwrap()) {
            climb += if path.has_root() { DEPTH } else { 0 };
            climb += path.components().filter(|part| *part == Component::ParentDir).count();
        }
    }
    climb >= DEPTH
}
