//! Four operators on four hosts start a network, as `docs/new-network.md` tells them to.

use super::council::Council;
use crate::harness::hosts::{self, address};
use crate::harness::{Node, Process, Run, User, binary, eventually, runtime};
use pir_dsn_chain::Account;
use serde_json::{Value, json};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use subxt::config::{Hasher, substrate::BlakeTwo256};
use subxt::dynamic::{self, value};
use subxt_signer::sr25519::Keypair;

/// The host whose node the council's wallets use.
const FIRST: usize = 1;

struct Operator {
    host: usize,
    folder: PathBuf,
    account: String,
}

impl Operator {
    fn new(host: usize, root: &Path) -> Self {
        hosts::add(host);
        let folder = root.join(host.to_string());
        Self { host, account: new_key(&folder, "wallet"), folder }
    }

    fn command(&self, program: &str, line: &str) -> Command {
        let mut command = hosts::on(self.host, binary(program).args(line.split(' ')));
        command.current_dir(&self.folder);
        command
    }

    fn run(&self, program: &str, line: &str) -> Run {
        Run(self.command(program, line).output().unwrap())
    }

    fn entry(&self) -> String {
        let (account, ip) = (&self.account, address(self.host));
        let line =
            format!("new-validator --keys keys --account {account} --address /ip4/{ip}/tcp/30333");
        String::from_utf8(self.run("pir-dsn-node", &line).stdout()).unwrap()
    }

    fn start_node(&self) -> Process {
        let mut node = self.command(
            "pir-dsn-node",
            "--chain ../chain.json --base-path node --validator --keystore-path keys/keystore \
             --node-key-file keys/node-key --listen-addr /ip4/0.0.0.0/tcp/30333",
        );
        if self.host == FIRST {
            node.args(["--unsafe-rpc-external", "--rpc-cors", "all"]);
        }
        Process(node.stderr(File::create(self.folder.join("node.log")).unwrap()).spawn().unwrap())
    }

    fn wallet(&self) -> Keypair {
        let shown = User::new(self.folder.join("wallet"), self.folder.clone(), Vec::new());
        let phrase = shown.json(&["key", "show", "--phrase"]).remove(0)["phrase"].take();
        Keypair::from_uri(&phrase.as_str().unwrap().parse().unwrap()).unwrap()
    }
}

/// Makes the key `home/key` in `folder`, and returns its account.
fn new_key(folder: &Path, home: &str) -> String {
    let user = User::new(folder.join(home), folder.into(), Vec::new());
    user.json(&["key", "new"])[0]["account"].as_str().unwrap().into()
}

#[test]
fn four_hosts_start_a_network_store_through_a_proxy_and_upgrade_by_council() {
    if !hosts::isolated() {
        return;
    }
    let root = tempfile::tempdir().unwrap().keep();
    eprintln!("the logs are in {root:?}");
    let operators = [1, 2, 3, 4].map(|host| Operator::new(host, &root));
    let [first, second, ..] = &operators;
    let (server, owner) = (new_key(&second.folder, "server"), new_key(&root, "owner"));
    let entries = operators.each_ref().map(Operator::entry);
    assert_eq!(first.entry(), entries[0], "a second run keeps the keys");
    let plan = format!(
        "name = 'Four Hosts'\ndelay-blocks = 10\n[balances]\n{server} = 10\n{owner} = 1_000_000_000\n{}",
        entries.concat()
    );
    fs::write(root.join("network.toml"), plan).unwrap();
    let spec = first.run("pir-dsn-node", "new-network ../network.toml").stdout();
    has_no_development_key(&spec);
    fs::write(root.join("chain.json"), spec).unwrap();

    let _nodes = operators.each_ref().map(Operator::start_node);
    let rpc = format!("ws://{}:9944", address(FIRST));
    eventually("blocks are final", || {
        Node::at(&rpc).is_some_and(|node| node.try_read::<u32>("System", "Number") > Some(2))
    });
    let node = Node::at(&rpc).unwrap();
    let seated = node.read::<Vec<Account>>("Session", "Validators");
    assert!(
        seated.iter().map(Account::to_string).eq(operators.iter().map(|it| it.account.clone()))
    );

    let miner = |line: &str| second.run("pir-dsn-miner", line);
    let by_proxy = format!("--key server/key --for {}", second.account);
    miner(&format!("delegate {server} --key wallet/key")).stdout();
    let run =
        format!("run {by_proxy} --dir files --listen /ip4/{}/tcp/30433", address(second.host));
    let _miner = Process::start(&mut second.command("pir-dsn-miner", &run));
    miner(&format!("form {by_proxy}")).fails(1, "CallFiltered");
    miner("form --key wallet/key").stdout();
    let flags = ["--chain", "chain.json"].map(String::from).into();
    let owner = User::new(root.join("owner"), root.clone(), flags);
    let before = owner.put("before", &[10_000], &[]).remove(0);
    eventually("the proxy has proved", || {
        node.ask("dsn_miner", json!([second.account]))["proved"] == 1
    });

    let council = Council { rpc, majority: operators[..3].iter().map(Operator::wallet).collect() };
    council.decide(value!(Miners(pause_penalties { blocks: 1000u32 })));
    assert!(node.read::<u32>("Miners", "PausedUntil") > 1000);
    upgrade(&council, &node);
    owner.get(&before, &[]);
    owner.get(&owner.put("after", &[10_000], &[])[0], &[]);
    fs::remove_dir_all(root).unwrap();
}

fn has_no_development_key(spec: &[u8]) {
    let spec: Value = serde_json::from_slice(spec).unwrap();
    assert_eq!((&spec["chainType"], &spec["id"]), (&json!("Live"), &json!("four_hosts")));
    let mut state = spec["genesis"]["raw"]["top"].as_object().unwrap().clone();
    // The runtime has the development presets in it.
    state.remove("0x3a636f6465").unwrap();
    let sudo_key = "0x5c0d1176a568c1f92944340dbfed9e9c530ebca703c85910e7164cb7d1c9e47b";
    assert!(!state.contains_key(sudo_key));
    let state = Value::from(state).to_string();
    for secret in ["//Alice", "//Alice//stash", "//Bob", "//Miner//1"] {
        assert!(
            !state.contains(&hex::encode(crate::harness::money::account(secret).0)),
            "{secret}"
        );
    }
}

fn upgrade(council: &Council, node: &Node) {
    let version = runtime::running(node);
    let code = runtime::next_after(version);
    let hash = dynamic::Value::from_bytes(BlakeTwo256.hash(&code));
    council.decide(value!(System(authorize_upgrade { code_hash: hash })));
    eventually("the delay is over", || {
        node.try_read::<[u8; 32]>("System", "AuthorizedUpgrade").is_some()
    });
    council.send(0, ("System", "apply_authorized_upgrade"), vec![dynamic::Value::from_bytes(code)]);
    eventually("the new runtime has made a block", || runtime::running(node) == version + 1);
}
