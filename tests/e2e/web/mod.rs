//! `pir-dsn ui`: its page in Chromium, and its API through curl.

mod api;
mod shelves;
mod streams;
mod ui;

use crate::harness::{Network, eventually};
use serde_json::{Value, json};
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use ui::Ui;

/// The steps are in `web/impostor.test.js` and `web/page.test.js`.
#[test]
fn the_page_stores_fetches_names_a_liar_and_deletes() {
    let network = Network::start(&["--retrieval-price", "0.001", "--max-file-size", "1MiB"]);
    let bob = network.user("bob", "//Bob");
    // Each fills a row, so that a member that has spoiled them all is wrong but for 2^-40.
    let sizes = [300_000, 298_000, 296_000, 294_000, 292_000, 290_000];
    let files = bob.put("bob's", &sizes, &["--store", "2"]);
    let liar = network.miners(2).remove(2);
    eventually("the member has the files", || files.iter().all(|file| liar.blob(file).exists()));

    let ui = Ui::start(&network.alice(), &[]);
    let setup = json!({
        "url": ui.url,
        "token": ui.token,
        "link": files[0]["link"],
        "original": bob.files.join("bob's-0"),
        "liar": liar.account,
        "blobs": Vec::from_iter(files.iter().map(|file| liar.blob(file))),
    });
    run_script("impostor.test.js", &setup);
    run_script("page.test.js", &setup);
}

#[track_caller]
fn run_script(name: &str, setup: &Value) {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(scripts);
    succeed(Command::new("node").arg(name).current_dir(&*FOLDER).env("SETUP", setup.to_string()));
}

/// The folder of the browser's scripts, with their packages as the lock file has them.
fn scripts() -> PathBuf {
    let dir = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("e2e/web");
    let (lock, installed) = (dir.join("package-lock.json"), dir.join("node_modules/installed"));
    if std::fs::read(&installed).ok() != std::fs::read(&lock).ok() {
        succeed(Command::new("npm").args(["ci", "--no-audit", "--no-fund"]).current_dir(&dir));
        std::fs::copy(lock, installed).unwrap();
    }
    dir
}

#[track_caller]
fn succeed(command: &mut Command) {
    let program = command.get_program().to_owned();
    let run = command.output().unwrap_or_else(|error| panic!("cannot run {program:?}: {error}"));
    let said = [run.stdout, run.stderr].concat();
    assert!(run.status.success(), "{program:?} failed:\n{}", String::from_utf8_lossy(&said));
}
