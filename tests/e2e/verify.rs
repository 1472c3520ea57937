//! Anyone can check a store's catalogue and history, and no node can pass off another.

use crate::harness::{Network, RUNTIME, RpcTap, Run, User, eventually};
use codec::Encode;
use libp2p::identity::ed25519::{Keypair, SecretKey};
use pir_dsn_aca::{Prover, Sha256};
use pir_dsn_chain::{Block, Call, Catalogue, Chain, Key};
use pir_dsn_types::{Answer, Ballot, Batch, Certificate, Entry, Fid, Outcome, StoreId};
use serde_json::{Value, json};

const STORE: StoreId = StoreId(1);

#[test]
fn a_history_replays_to_finalized_state_and_each_lie_about_it_is_placed() {
    let network = Network::with_one_miner();
    let (_pruning, pruning_url) = network.add_node(&["--state-pruning", "2"]);
    let alice = network.alice();
    let files = alice.put("file", &[10, 20, 30], &["--public"]);
    alice.run(&["rm", files[0]["link"].as_str().unwrap()]).stdout();
    network.miners(1)[0].kill();
    let block = RUNTIME.block_on(add_two_files_by_hand(&network, network.block()));
    let catalogue = RUNTIME.block_on(read_catalogue(&block));
    let (version, head) = (catalogue.summary().version.0, catalogue.summary().accumulator.head());

    let [plain, replayed] = [&[][..], &["--history"]].map(|flags| verify(&alice, flags).lines());
    for report in [&plain[0], &replayed[0]] {
        assert_eq!((&report["files"], &report["version"]), (&json!(4), &json!(version)));
        assert_eq!(report["proof_head"], hex::encode(head));
        assert_eq!(report["trusted_node"], Value::Null);
    }
    assert_eq!((&replayed[0]["uploads"], &replayed[0]["deletions"]), (&json!(5), &json!(1)));

    // She has a chain spec, and he has nothing but the node's word.
    let (auditor, believer) = (
        network.user("auditor", "//Bob"),
        User::new(network.path("believer"), network.path("files"), Vec::new()),
    );
    verify(&auditor, &["--history"]).fails(2, "needs an archive node");
    auditor.run(&["verify", "--store", "9"]).fails(1, "there is no store 9");
    let believed = verify(&believer, &["--history", "--rpc", network.rpc()]).lines().remove(0);
    assert_eq!(
        (&believed["trusted_node"], &believed["uploads"]),
        (&json!(network.rpc()), &json!(5))
    );

    let lied_to = |user: &User, flags: &[&str], truth: &str, lie: &str| {
        let relay = RpcTap::lying(&network, truth, lie);
        verify(user, &[flags, &["--rpc", &relay.url]].concat())
    };
    let (last, forged) = (hex::encode([2; 32]), hex::encode([9; 32]));
    let run = lied_to(&auditor, &["--history"], &last, &forged);
    let number = RUNTIME.block_on(first_block_at(&block, version));
    run.fails(1, &format!("block {number}, at versions {} to {version}", version - 1));
    run.fails(1, "the proof for index 4 is refused");
    lied_to(&believer, &["--history"], &hex::encode(head), &forged).fails(1, "history is wrong");

    lied_to(&believer, &[], &last, &forged).fails(1, "wrong at index 4 (page 0)");
    let mut leaves = catalogue.leaves().to_vec();
    let page = hex::encode(leaves.encode());
    leaves[2] = None;
    let without = hex::encode(leaves.encode());
    lied_to(&believer, &[], &page, &without).fails(1, "one of the indexes 1 to 4 (page 0)");
    lied_to(&believer, &["--history"], &page, &without).fails(1, "wrong at index 3 (page 0)");

    eventually("the second node has pruned the store's first blocks", || {
        let head = RUNTIME.block_on(async { Chain::rpc(&pruning_url).await?.finalized().await });
        head.is_ok_and(|head| head.number() > block.number() + 4)
    });
    verify(&auditor, &["--history", "--rpc", &pruning_url]).fails(1, "has pruned block");
}

fn verify(user: &User, flags: &[&str]) -> Run {
    user.run(&[&["verify", "--json", "--store", "1"], flags].concat())
}

async fn read_catalogue(block: &Block) -> Catalogue {
    let mut catalogue = Catalogue::empty(STORE);
    catalogue.update(block).await.unwrap();
    catalogue
}

async fn first_block_at(later: &Block, version: u64) -> u32 {
    let mut number = later.number();
    let version_at = async |number| later.chain().past(number).await?.summary(STORE).await;
    while version_at(number - 1).await.unwrap().version.0 == version {
        number -= 1;
    }
    number
}

/// Stands in for the miner, with two batches in one Utility call. Beside it goes a batch that has a
/// sound proof too, but fails.
async fn add_two_files_by_hand(network: &Network, block: Block) -> Block {
    let (chain, bob) = (block.chain(), Key::parse("//Bob").unwrap());
    let entries = [1, 2, 3].map(|name| Entry { fid: Fid([name; 32]), size: 1 });
    let requests = entries.map(|entry| Call::request_upload(STORE, entry, 10_000, u128::MAX, &[]));
    let block = chain.submit(&bob, &Call::all(&requests)).await.unwrap();

    let (catalogue, open) = (read_catalogue(&block).await, block.requests(STORE).await.unwrap());
    let epoch = block.store(STORE).await.unwrap().unwrap().epoch;
    let (prover, miner) = (Prover::new(catalogue.leaves()), network.miners(1)[0].key());
    let peer =
        Keypair::from(SecretKey::try_from_bytes(miner.secret("pir-dsn 1 peer key")).unwrap());
    let batches = |answered: &[usize]| {
        let mut draft = prover.draft(&catalogue.summary().accumulator);
        let mut version = catalogue.summary().version;
        Call::all(&Vec::from_iter(answered.iter().map(|&at| {
            version = version.next();
            let outcome = Outcome::Accepted(Some(draft.insert(&entries[at]).unwrap()));
            let answers = vec![Answer { request: open[at].0, outcome }];
            let batch = Batch { store: STORE, epoch, version, answers };
            let vote = peer.sign(&Ballot::commit::<Sha256>(chain.id(), &batch, 0).message());
            let votes = vec![(0, vote.try_into().unwrap())];
            Call::submit_batch(&batch, &Certificate { round: 0, votes })
        })))
    };
    let (rival, taken) = (batches(&[2]), batches(&[0, 1]));
    let (failed, applied) = tokio::join!(chain.submit(&bob, &rival), chain.submit(&miner, &taken));
    assert!(failed.is_err_and(|error| error.to_string().contains("NotMember")));
    applied.unwrap()
}
