//! Each format, with a version that this release does not know.

use super::fixtures::{self, MINER_META, edit, only_entry};
use crate::harness::{Meddling, MinerTap, Network, RUNTIME, Run, binary};
use codec::Encode;
use pir_dsn_chain::{Call, Key};
use pir_dsn_types::{ChainId, Entry, Fid, StoreId};
use redb::{ReadableTable, TableDefinition};
use std::fs;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

#[test]
fn a_newer_version_is_named_and_left_as_it_is() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let chain = network.block().chain().clone();
    let file = alice.put("file", &[200_000], &[]).remove(0);
    let link = file["link"].as_str().unwrap();

    // A fetch can do without these two.
    let tap = MinerTap::install(&network, &miner);
    tap.meddle(Meddling::CutAfter(400_000));
    alice.try_get(&file, &[]).fails(4, "silent");
    tap.meddle(Meddling::Nothing);
    let (partial, catalogues) = (alice.home.join("partial"), alice.home.join("catalogues"));
    fs::write(only_entry(&partial).join("query"), [9; 80]).unwrap();
    fixtures::edit_catalogue(&only_entry(&catalogues), |bytes| bytes[0] = 8);
    let run = leaving(&partial, || leaving(&catalogues, || alice.try_get(&file, &[])));
    let said = run.stderr();
    assert!(said.contains("format 9") && said.contains("format 8"), "{said}");
    assert_eq!(run.lines()[0]["resumed_bytes"], 0);

    let purse = alice.home.join("tokens.redb");
    alice.json(&["tokens"]);
    let purses = TableDefinition::<ChainId, (u32, &[u8])>::new("purses");
    edit(&purse, purses, |purses| drop(purses.insert(chain.id(), (9, &b"anything"[..])).unwrap()));
    alice.run(&["tokens"]).fails(1, "tokens.redb\" is in format 9");
    edit(&purse, purses, |purses| {
        assert_eq!(purses.get(chain.id()).unwrap().unwrap().value(), (9, &b"anything"[..]));
    });

    let later = network.keyless_user("later");
    fixtures::home(&later.home, chain.id());
    for (name, args) in [("names.redb", &["get", "note"][..]), ("tokens.redb", &["tokens"])] {
        let path = later.home.join(name);
        edit(&path, TableDefinition::<&str, u32>::new("meta"), |meta| {
            meta.insert("format", 9).unwrap();
        });
        leaving(&path, || later.run(args)).fails(1, &format!("{name}\" is in format 9"));
    }
    let key = later.home.join("key");
    fs::write(&key, "pir-dsn locked key 9\nanything\n").unwrap();
    leaving(&key, || later.run(&["key", "show"])).fails(1, "key\" is in format 9");
    later.run(&["get", &link.replace("pirdsn", "pirdsn9")]).fails(2, "link is in version 9");

    let store = |bytes: &[u8]| {
        let stored = alice.pipe(&["put", "--json", "--public", "-"], bytes).lines().remove(0);
        stored["link"].as_str().unwrap().to_owned()
    };
    let envelope = format!("{}#{}", store(b"PDSN\x09 anything"), "0".repeat(64));
    let folder = store(&super::edges::folder("album", 9));
    for (link, words) in [(envelope, "envelope version 9"), (folder, "folder is in version 9")] {
        leaving(&alice.files, || alice.run(&["get", &link])).fails(1, words);
    }

    let labelled = Entry { fid: Fid([1; 32]), size: 1 };
    let request = Call::request_upload(StoreId(1), labelled, 3600, u128::MAX, &[9; 64]);
    RUNTIME.block_on(chain.submit(&Key::parse("//Alice").unwrap(), &request)).unwrap();
    let run = alice.run(&["ls", "--json"]);
    assert!(run.stderr().contains(&format!("label of {} is in version 9", labelled.fid)));
    assert_eq!(run.lines().len(), 3);

    let dir = network.path("later miner");
    fixtures::miner(&dir, chain.id());
    edit(&dir.join("records.redb"), MINER_META, |meta| {
        meta.insert("format", &9u32.encode()[..]).unwrap();
    });
    let mut run = binary("pir-dsn-miner");
    run.args(["run", "--rpc", network.rpc(), "--key", &miner.secret]);
    run.args(["--listen", "/ip4/127.0.0.1/tcp/0", "--dir"]).arg(&dir);
    leaving(&dir, || Run(run.output().unwrap())).fails(1, "is in format 9");
}

/// Runs `command`, which must leave every name and byte under `path` as it is.
#[track_caller]
fn leaving(path: &Path, command: impl FnOnce() -> Run) -> Run {
    let state = || -> Vec<(PathBuf, Option<blake3::Hash>)> {
        let paths = WalkDir::new(path).sort_by_file_name().into_iter();
        let paths = paths.map(|found| found.unwrap().into_path());
        paths.map(|path| (path.clone(), fs::read(path).ok().map(|it| blake3::hash(&it)))).collect()
    };
    let (before, run) = (state(), command());
    assert_eq!(state(), before, "{}", run.stderr());
    run
}
