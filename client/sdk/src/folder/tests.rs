use super::*;
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Cursor};
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt, fs::symlink};
use std::path::{Path, PathBuf};
use tar::EntryType::{self, Directory, Fifo, Link, Regular, Symlink};
use tempfile::TempDir;

fn packed(path: &Path, name: &str) -> Vec<u8> {
    let mut archive = Vec::new();
    io::copy(&mut Archive::list(path, name.as_ref()).unwrap(), &mut archive).unwrap();
    archive
}

fn root() -> tar::Header {
    let mut root = tar::Header::new_gnu();
    root.set_path("a").unwrap();
    root.set_username(&format!("{MARK}{VERSION}")).unwrap();
    root.set_size(0);
    root.set_cksum();
    root
}

/// An archive with any paths at all, which the `tar` crate's setters would refuse.
fn forged(entries: &[(EntryType, &str, &str)]) -> Cursor<Vec<u8>> {
    let mut archive = tar::Builder::new(Vec::new());
    archive.append(&root(), io::empty()).unwrap();
    for &(kind, path, to) in entries {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.as_old_mut().linkname[..to.len()].copy_from_slice(to.as_bytes());
        header.set_entry_type(kind);
        header.set_mode(0o4777);
        header.set_size(4);
        header.set_cksum();
        archive.append(&header, &b"evil"[..]).unwrap();
    }
    Cursor::new(archive.into_inner().unwrap())
}

/// A `target` with a neighbour, `outside/file`, which must stay as it is.
struct Yard(TempDir);

impl Yard {
    fn new() -> Self {
        let yard = Self(TempDir::new().unwrap());
        ["target", "outside"].iter().for_each(|name| fs::create_dir(yard.path(name)).unwrap());
        fs::write(yard.path("outside/file"), "good").unwrap();
        yard
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    fn assert_untouched(&self) {
        assert_eq!(self.path("").read_dir().unwrap().count(), 2);
        assert_eq!(self.path("outside").read_dir().unwrap().count(), 1);
        assert_eq!(fs::read(self.path("outside/file")).unwrap(), b"good");
    }
}

#[test]
fn a_folder_comes_back_whole_and_always_packs_the_same() {
    let (source, copy) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let deep = source.path().join("d".repeat(200)).join(OsStr::from_bytes(b"-caf\xe9\n"));
    fs::create_dir_all(&deep).unwrap();
    fs::create_dir(source.path().join("empty")).unwrap();
    for len in [0, 1, 511, 512, 513] {
        fs::write(deep.join(len.to_string()), vec![7; len]).unwrap();
    }
    fs::set_permissions(deep.join("1"), fs::Permissions::from_mode(0o700)).unwrap();
    symlink("../nowhere", source.path().join("link")).unwrap();

    for called in ["photos", &"n".repeat(255)] {
        let archive = packed(source.path(), called);
        assert_eq!(
            Archive::list(source.path(), called.as_ref()).unwrap().size(),
            archive.len() as u64
        );
        assert_eq!(name(&archive[..]).unwrap(), called.as_bytes());
    }
    let archive = packed(source.path(), "photos");
    unpack(Cursor::new(&archive), copy.path()).unwrap();
    assert!(packed(copy.path(), "photos") == archive);
    let copied = copy.path().join(deep.strip_prefix(&source).unwrap());
    assert_eq!(fs::read(copied.join("513")).unwrap(), [7; 513]);
    assert_ne!(copied.join("1").metadata().unwrap().permissions().mode() & 0o100, 0);
}

#[test]
fn an_ordinary_archive_is_not_taken_for_a_folder() {
    assert_eq!(name(&forged(&[(Directory, "photos/", "")]).get_ref()[512..]), None);
    assert_eq!(name(&b"text"[..]), None);
}

#[test]
fn each_known_way_out_of_the_target_is_refused() {
    let harmless = [(Directory, "a/b", ""), (Regular, "a/b/c", ""), (Symlink, "a/d", "b")];
    unpack(forged(&harmless), &Yard::new().path("target")).unwrap();
    for entries in [
        &[(Regular, "a/../../outside/file", "")][..],
        &[(Regular, "../outside/new", "")],
        &[(Regular, "/a/file", "")],
        &[(Regular, "a", "")],
        &[(Symlink, "a", "../outside")],
        &[(Symlink, "a/out", "../outside"), (Regular, "a/out/file", "")],
        &[(Symlink, "a/out", "../outside"), (Symlink, "a/out/new", "x")],
        &[(Symlink, "a/out", "../outside/file"), (Regular, "a/out", "")],
        &[(Link, "a/hard", "../outside/file")],
        &[(Fifo, "a/pipe", "")],
    ] {
        let yard = Yard::new();
        assert!(unpack(forged(entries), &yard.path("target")).is_err(), "{entries:?}");
        yard.assert_untouched();
    }
}

#[test]
fn an_archive_takes_no_more_memory_or_disk_than_it_shows() {
    let yard = Yard::new();
    assert!(unpack(forged(&[(Regular, "a/b/c/d", "")]), &yard.path("target")).is_err());
    assert_eq!(yard.path("target").read_dir().unwrap().count(), 0);

    let mut archive = tar::Builder::new(Vec::new());
    archive.append(&root(), io::empty()).unwrap();
    archive.append_data(&mut root(), "n".repeat(1 << 20), io::empty()).unwrap();
    let mut archive = Cursor::new(archive.into_inner().unwrap());
    let error = unpack(&mut archive, &yard.path("target")).unwrap_err();
    assert!(error.to_string().contains("too long") && archive.position() < 64 << 10);
}

#[test]
fn a_file_that_changes_while_it_is_packed_is_refused() {
    let source = TempDir::new().unwrap();
    fs::write(source.path().join("log"), "short").unwrap();
    let mut archive = Archive::list(source.path(), "logs".as_ref()).unwrap();
    fs::write(source.path().join("log"), "longer").unwrap();
    let error = io::copy(&mut archive, &mut io::sink()).unwrap_err().downcast().unwrap();
    assert!(matches!(error, crate::Error::SourceChanged(path) if path.ends_with("log")));
}

#[test]
fn merging_keeps_other_files_and_follows_no_link() {
    let (yard, new) = (Yard::new(), TempDir::new().unwrap());
    symlink("../outside", yard.path("target/sub")).unwrap();
    for name in ["target/mine", "target/old"] {
        fs::write(yard.path(name), "before").unwrap();
    }
    fs::create_dir(new.path().join("sub")).unwrap();
    for name in ["sub/file", "old"] {
        fs::write(new.path().join(name), "after").unwrap();
    }
    merge(new.path(), &yard.path("target")).unwrap();
    let read = |name| fs::read_to_string(yard.path("target").join(name)).unwrap();
    assert_eq!(["mine", "old", "sub/file"].map(read), ["before", "after", "after"]);
    yard.assert_untouched();
}

/// Counts what is read from it.
struct Counted(Cursor<Vec<u8>>, usize);

impl Read for Counted {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes).inspect(|len| self.1 += len)
    }
}

impl io::Seek for Counted {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// Its archive is long enough for an index, which takes one block.
fn large_folder() -> Vec<u8> {
    let source = TempDir::new().unwrap();
    let deep = source.path().join("d".repeat(120));
    fs::create_dir(&deep).unwrap();
    fs::write(deep.join("run"), "#!").unwrap();
    fs::set_permissions(deep.join("run"), fs::Permissions::from_mode(0o700)).unwrap();
    fs::write(source.path().join("empty"), "").unwrap();
    fs::write(source.path().join("large"), vec![7; 5 << 20]).unwrap();
    symlink("large", source.path().join("link")).unwrap();
    packed(source.path(), "top")
}

#[test]
fn an_index_lists_what_the_headers_do_and_unpacking_ignores_it() {
    let archive = large_folder();
    let mut indexed = Counted(Cursor::new(archive.clone()), 0);
    let entries = list(&mut indexed).unwrap();
    assert!(indexed.1 <= 1024, "only the first header and the index are read");
    let as_release_1 = &archive[..archive.len() - 512];
    assert!(as_release_1.ends_with(&[0; 1024]));
    assert_eq!(list(Cursor::new(as_release_1)).unwrap(), entries);

    let [_, run, _, large, link] = &entries[..] else { panic!("{entries:?}") };
    assert_eq!(&archive[run.offset as usize..][..run.size as usize], b"#!");
    assert!(run.is_executable && !large.is_executable && link.kind == EntryKind::Link);
    let copy = TempDir::new().unwrap();
    unpack(Cursor::new(&archive), copy.path()).unwrap();
    assert!(packed(copy.path(), "top") == archive);
}

#[test]
fn an_index_of_version_1_stays_as_it_was_written() {
    let archive = large_folder();
    let pinned = include_bytes!("../../../../tests/fixtures/3/folder-index");
    assert!(archive.ends_with(pinned));
}

#[test]
fn a_forged_index_never_points_outside_its_archive() {
    let mut archive = Cursor::new(large_folder());
    let len = archive.get_ref().len();
    let mut refused = 0;
    for at in len - 512..len {
        archive.get_mut()[at] ^= 0x80;
        match list(&mut archive) {
            Ok(entries) => assert!(entries.iter().all(|it| it.offset + it.size < len as u64)),
            Err(_) => refused += 1,
        }
        archive.get_mut()[at] ^= 0x80;
    }
    assert!(refused > 50);
}
