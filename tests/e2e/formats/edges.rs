//! Sizes and names at the edges of the formats, from `put` to `get`.

use crate::harness::{Network, User};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, Nonce, UnboundKey};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

const KIB: usize = 1024;

#[test]
fn files_at_the_edges_come_back_and_no_stored_name_leads_out_of_the_target() {
    let network = Network::start(&[]);
    let alice = network.alice();
    let flags = ["--rpc", network.rpc()].map(String::from).into();
    let bob = User::new(network.path("bob"), network.path("bob's/files"), flags);

    // A group of a hash tree, a group of PIR blocks, and a piece of a transfer.
    let around = |edge: usize| edge - 1..=edge + 1;
    let sizes = Vec::from_iter([1, 16 * KIB, 32 * KIB, 256 * KIB].into_iter().flat_map(around));
    let mut files = alice.put("public", &sizes, &["--public", "--store", "2"]);
    // An encrypted chunk, which also holds the name and its length.
    let sizes = Vec::from_iter(around(64 * KIB - "secret-0".len() - 2).chain([0]));
    files.extend(alice.put("secret", &sizes, &["--store", "2"]));
    for file in &files {
        for mode in ["single", "multi"] {
            // Among so few, the rows end where the larger files do.
            assert_eq!(bob.get(file, &["--mode", mode, "--hide-among", "1"])["mode"], mode);
        }
    }

    // Public files with the same bytes share one FID, and keep their own names.
    let names = ["a – b".as_bytes(), b"two\nlines", b"-dash", b"caf\xe9"].map(OsStr::from_bytes);
    names.iter().for_each(|name| alice.write(name, b"same"));
    alice.run(&[["put", "--public", "--"].map(OsStr::new).as_slice(), &names].concat()).stdout();
    for name in names {
        std::fs::remove_file(alice.files.join(name)).unwrap();
        alice.run(&[OsStr::new("get"), OsStr::new("--"), name]).stdout();
        assert_eq!(alice.read(name), b"same");
    }
    let nothing = alice.pipe(&["put", "--json", "-"], b"").lines().remove(0);
    assert_eq!(bob.run(&["get", nothing["link"].as_str().unwrap(), "-o", "-"]).stdout(), b"");

    let absolute = network.path("bob's/escaped");
    let forged = [
        ("../escaped", b"evil".to_vec()),
        (absolute.to_str().unwrap(), b"evil".to_vec()),
        ("../", folder("escaped", 1)),
    ];
    let paths = ["0", "1", "2"];
    forged.iter().zip(paths).for_each(|((name, it), path)| alice.write(path, &sealed(name, it)));
    for file in alice.json(&[&["put", "--public"][..], &paths].concat()) {
        let link = format!("{}#{}", file["link"].as_str().unwrap(), hex::encode(KEY));
        bob.run(&["get", &link, "--force"]).stdout();
        assert!(bob.files.join(file["fid"].as_str().unwrap()).exists());
    }
    assert_eq!(network.path("bob's").read_dir().unwrap().count(), 1);
}

const KEY: [u8; 32] = [7; 32];

/// An encrypted file of one chunk, made as `docs/protocol.md` says, with any name at all.
fn sealed(name: &str, content: &[u8]) -> Vec<u8> {
    let (header, last) = (b"PDSN\x01", [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]);
    let mut chunk = [&(name.len() as u16).to_le_bytes(), name.as_bytes(), content].concat();
    LessSafeKey::new(UnboundKey::new(&CHACHA20_POLY1305, &KEY).unwrap())
        .seal_in_place_append_tag(Nonce::assume_unique_for_key(last), Aad::from(header), &mut chunk)
        .unwrap();
    [&header[..], &chunk].concat()
}

/// A stored folder with one empty folder in it.
pub fn folder(name: &str, version: u32) -> Vec<u8> {
    let (mut archive, mut header) = (tar::Builder::new(Vec::new()), tar::Header::new_gnu());
    header.set_entry_type(tar::EntryType::Directory);
    header.set_size(0);
    header.set_username(&format!("pir-dsn folder {version}")).unwrap();
    for path in [name.into(), format!("{name}/inner")] {
        archive.append_data(&mut header, path, std::io::empty()).unwrap();
    }
    archive.into_inner().unwrap()
}
