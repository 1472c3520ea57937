//! `new-validator` and `new-network`, on files as operators write them.

use serde_json::Value;
use sp_keyring::{Ed25519Keyring, Sr25519Keyring};
use std::path::Path;
use std::process::Command;

fn node(folder: &Path, line: &str) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pir-dsn-node"));
    let output = command.args(line.split(' ')).current_dir(folder).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

fn account(number: u8) -> String {
    pir_dsn_runtime::AccountId::new([number; 32]).to_string()
}

fn entry(folder: &Path, number: u8) -> String {
    let (account, address) = (account(number), format!("/ip4/192.0.2.{number}/tcp/30333"));
    node(folder, &format!("new-validator --keys {number} --account {account} --address {address}"))
        .unwrap()
}

fn spec(folder: &Path, plan: impl AsRef<[u8]>) -> Result<String, String> {
    std::fs::write(folder.join("network.toml"), plan).unwrap();
    node(folder, "new-network network.toml")
}

fn field<'a>(entry: &'a str, name: &str) -> &'a str {
    entry.lines().find(|line| line.starts_with(name)).unwrap().split('"').nth(1).unwrap()
}

#[test]
fn a_file_gives_the_same_chain_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let plan = format!("name = 'Réseau 1'\n{}", entry(folder.path(), 1));
    let plain = spec(folder.path(), &plan).unwrap();
    let windows = format!("\u{feff}{}", plan.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(spec(folder.path(), wide).unwrap() == plain);

    let plain: Value = serde_json::from_str(&plain).unwrap();
    assert_eq!(plain["id"], "réseau_1");
    assert_eq!(plain["bootNodes"][0], field(&plan, "address"));
}

#[test]
fn a_mistake_is_named_and_a_secret_is_not_repeated() {
    let folder = tempfile::tempdir().unwrap();
    let [one, two] = [1, 2].map(|number| entry(folder.path(), number));
    let plan = |head: &str, entries: &str| format!("name = 'Test'\n{head}\n{entries}");
    let with = |name: &str, value: &str| plan("", &one.replace(field(&one, name), value));
    let (alice, first) = (Sr25519Keyring::Alice.to_account_id(), account(1));
    let first_example_node = "12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp";
    for (plan, words) in [
        (plan("", ""), "add 1 to 64"),
        (one.clone(), "missing field `name`"),
        (plan("version = 2\nnovelty = 1", &one), "version 2, not 1"),
        (plan("sudo = 'me'", &one), "line 2: unknown field `sudo`"),
        (plan("delay-blocks = 0", &one), "line 2"),
        (plan("council = []", &one), "name 1 to 32"),
        (plan("", &one.repeat(2)), "stands twice"),
        (
            plan("", &(one.clone() + &two.replace(field(&two, "babe"), field(&one, "babe")))),
            "as a session key",
        ),
        (plan(&format!("[balances]\n{first} = 5"), &one), "needs 2001 PIR"),
        (plan(&format!("[balances]\n{first} = 3000\n0x{} = 1", "01".repeat(32)), &one), "twice"),
        (plan(&format!("council = ['{alice}']"), &one), "development key"),
        (with("babe", &alice.to_string()), "development key"),
        (with("grandpa", &Ed25519Keyring::Ferdie.to_account_id().to_string()), "development key"),
        (
            with("address", &format!("/ip4/192.0.2.1/tcp/1/p2p/{first_example_node}")),
            "development key",
        ),
        (with("account", "secret words of a wallet"), "line 4: write a public key"),
        (plan("", &one.replace("192.0.2.1", "0.0.0.0")), "others cannot dial"),
    ] {
        let error = spec(folder.path(), &plan).map(drop).unwrap_err();
        assert!(error.contains(words) && !error.contains("secret words"), "{words}: {error}");
    }
}
