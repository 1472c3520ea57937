//! A miner's folder, a client's home and the files in them, as version 1 wrote them.

use super::fixtures;
use crate::harness::{Network, RUNTIME, Run, User, noise};
use pir_dsn_chain::{Call, Key};
use pir_dsn_types::{Entry, StoreId};
use pir_dsn_wire::{Endpoint, Error, Identity, Refusal, Reply};
use serde_json::Value;
use std::fs;
use std::os::unix::fs::PermissionsExt;

#[test]
fn a_miners_folder_and_a_home_of_version_1_go_on_where_they_were() {
    let network = Network::start(&["--subnet", "0", "--no-shelves", "--retrieval-price", "0.001"]);
    let (miner, chain) = (network.miners(1).remove(0), network.block().chain().clone());
    let (facts, kept) = (fixtures::json("facts.json"), network.path("kept"));
    let files: &[Value; 2] = facts["files"].as_array().unwrap()[..].try_into().unwrap();
    let [note, album] = files.each_ref().map(|file| file["link"].as_str().unwrap());

    // The chain is new, so it is told of the same files, with their old labels.
    fixtures::miner(&kept, chain.id());
    for file in files {
        let fid = file["fid"].as_str().unwrap();
        let entry = Entry { fid: fid.parse().unwrap(), size: file["size"].as_u64().unwrap() };
        let label = fixtures::bytes(&file["label"]);
        let request = Call::request_upload(StoreId(1), entry, 3600, u128::MAX, &label);
        RUNTIME.block_on(chain.submit(&Key::parse("//Alice").unwrap(), &request)).unwrap();
        let blob = kept.join("blobs").join(fid);
        network.alice().json(&["send", "--store", "1", blob.to_str().unwrap()]);
    }
    miner.kill();
    fs::remove_dir_all(&miner.dir).unwrap();
    fs::rename(kept, &miner.dir).unwrap();
    let _miner = miner.revive(&network);

    // With its key away, the home has only its own names and tokens to go by.
    let old = network.keyless_user("old");
    fixtures::home(&old.home, chain.id());
    let purchase = fixtures::order_under_way(&old.home);
    let paid = Call::buy_tokens(miner.key().account(), purchase.digest(), 3, u128::MAX);
    RUNTIME.block_on(chain.submit(&Key::parse("//Alice").unwrap(), &paid)).unwrap();
    fs::rename(old.home.join("key"), network.path("key")).unwrap();
    let run = old.run(&["get", "--json", "note"]);
    assert_eq!(run.stderr(), "", "the kept catalogue is taken without a warning");
    assert_eq!(run.lines()[0]["resumed_bytes"], facts["resumed_bytes"]);
    assert!(old.read("note") == noise("note", 66_000));
    old.json(&["get", album]);
    assert_eq!(old.read("album/deep/text"), "text\n".repeat(30_000).as_bytes());
    assert_eq!(fs::read_link(old.files.join("album/link")).unwrap().as_os_str(), "deep/text");
    assert_ne!(old.files.join("album/run").metadata().unwrap().permissions().mode() & 0o100, 0);

    // A purchase of three tokens had been paid for, and is finished in place of a new one.
    fs::rename(network.path("key"), old.home.join("key")).unwrap();
    let stock = old.json(&["tokens", "buy", "--store", "1", "--count", "50"]).remove(0);
    assert_eq!(stock["tokens"], facts["tokens"].as_u64().unwrap() - 2 + 3);

    let replayed = RUNTIME.block_on(async {
        let block = chain.finalized().await.unwrap();
        let listed = block.miner(miner.key().account()).await.unwrap().unwrap();
        let endpoint = Endpoint::new(&Identity::fresh());
        let mut channel = endpoint.open(&listed.peer, &listed.address()).await?;
        channel.send_frame(&fixtures::bytes(&facts["spent"]["request"])).await?;
        channel.expect(Reply::Ready).await?;
        channel.write(&vec![0; facts["spent"]["query_len"].as_u64().unwrap() as usize]).await?;
        channel.write(&fixtures::bytes(&facts["spent"]["token"])).await?;
        channel.expect(Reply::Ready).await
    });
    assert!(matches!(replayed, Err(Error::Refused(Refusal::BadToken))), "{replayed:?}");

    // A new home has the labels alone. The same file still gives the same link.
    let new = network.user("new", "//Alice");
    let listed = new.json(&["ls"]);
    let listed =
        Vec::from_iter(listed.iter().map(|it| ["name", "link"].map(|key| it[key].clone())));
    assert_eq!(listed, [["album", album], ["note", note]]);
    assert_eq!(old.json(&["put", "note"])[0]["link"], note);
    assert_eq!(old.json(&["put", "--public", "album"])[0]["link"], album);

    // A chain spec, like a key, may have passed through any editor.
    for bytes in as_editors_save(&fs::read_to_string(network.spec()).unwrap()) {
        fs::write(network.path("spec"), bytes).unwrap();
        assert_eq!(network.user_of(&network.path("spec"), "new", "//Bob").catalogue("1").len(), 2);
    }
}

#[test]
fn a_locked_key_of_version_1_opens_however_it_was_saved() {
    let dir = tempfile::tempdir().unwrap();
    let user = User::new(dir.path().join("home"), dir.path().into(), Vec::new());
    let text = fs::read_to_string(fixtures::path("locked-key")).unwrap();
    for bytes in as_editors_save(&text).into_iter().chain([text.into()]) {
        user.write("key", &bytes);
        let mut export = user.command(&["key", "show", "--phrase", "--key", "key"]);
        let run = Run(export.env("PIR_DSN_PASSWORD", "sesame").output().unwrap());
        assert_eq!(run.stdout(), b"//Alice\n");
    }
}

fn as_editors_save(text: &str) -> [Vec<u8>; 3] {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), text.clone().into()]
}
