use super::*;
use std::ffi::OsStr;
use std::fs;
use std::io::{self, Cursor, Write};
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt, fs::symlink};
use std::path::{Path, PathBuf};
use tar::EntryType::{self, Directory, Fifo, Link, Regular, Symlink};
use tempfile::TempDir;

fn packed(path: &Path, name: &str) -> Vec<u8> {
    let mut archive = Vec::new();
    pack(path, name.as_ref(), &mut archive).unwrap();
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
        assert_eq!(packed_len(source.path(), called.as_ref()).unwrap(), archive.len() as u64);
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
    /// Appends to the file whenever the archive is written to.
    struct Meddler(fs::File);

    impl Write for Meddler {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write_all(b"more").map(|()| bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let source = TempDir::new().unwrap();
    let meddler = Meddler(fs::File::create(source.path().join("log")).unwrap());
    let packed = pack(source.path(), "logs".as_ref(), meddler);
    assert!(matches!(packed, Err(crate::Error::SourceChanged(path)) if path.ends_with("log")));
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
