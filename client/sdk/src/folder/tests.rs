use super::*;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use std::ffi::OsStr;
use std::fs;
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt, fs::symlink};
use std::path::{Path, PathBuf};
use tar::EntryType::{self, Directory, Fifo, Link, Regular, Symlink};
use tempfile::TempDir;

fn packed(path: &Path, name: &str) -> Vec<u8> {
    let mut archive = Vec::new();
    pack(path, name.as_ref(), &mut archive).unwrap();
    archive
}

/// An archive with any paths at all, which the `tar` crate's setters would refuse.
fn forged(entries: &[(EntryType, &str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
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
    archive.into_inner().unwrap()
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
    unpack(&archive[..], copy.path()).unwrap();
    assert!(packed(copy.path(), "photos") == archive);
    let copied = copy.path().join(deep.strip_prefix(&source).unwrap());
    assert_eq!(fs::read(copied.join("513")).unwrap(), [7; 513]);
    assert_ne!(copied.join("1").metadata().unwrap().permissions().mode() & 0o100, 0);
}

#[test]
fn an_ordinary_archive_is_not_taken_for_a_folder() {
    assert_eq!(name(&forged(&[(Directory, "photos/", "")])[..]), None);
    assert_eq!(name(&b"text"[..]), None);
}

#[test]
fn each_known_way_out_of_the_target_is_refused() {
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
        assert!(unpack(&forged(entries)[..], &yard.path("target")).is_err(), "{entries:?}");
        yard.assert_untouched();
    }
}

#[test]
fn no_random_archive_writes_outside_the_target() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for _ in 0..500 {
        let mut path = || {
            let len = rng.gen_range(1..4);
            let parts =
                (0..len).map(|_| *["a", "a", "..", "outside", "file"].choose(&mut rng).unwrap());
            Vec::from_iter(parts).join("/")
        };
        let paths = [(); 4].map(|()| (format!("top/{}", path()), format!("../{}", path())));
        let kinds = [Directory, Regular, Symlink, Symlink, Link];
        let entries =
            paths.each_ref().map(|(at, to)| (*kinds.choose(&mut rng).unwrap(), &**at, &**to));
        let yard = Yard::new();
        let _refused = unpack(&forged(&entries)[..], &yard.path("target"));
        yard.assert_untouched();
    }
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
