//! Reorganisations of the chain, under a request, a batch and a challenge.

use crate::harness::money::Books;
use crate::harness::{Network, Node, RUNTIME, User, eventually, noise};
use futures::StreamExt;
use pir_dsn_chain::{Block, Call, Key};
use pir_dsn_types::{Entry, Fid, StoreId, Version};
use rustix::process::Signal;
use serde_json::{Value, json};
use std::thread;

const STORE: StoreId = StoreId(1);

/// Long enough for a second proof, after the first has gone with its fork.
const PERIOD: u32 = 45;

#[test]
fn nothing_is_lost_paid_twice_or_punished_when_the_chain_reorganises() {
    let genesis = json!({ "audit": { "period": PERIOD } });
    let network = Network::with_genesis(genesis, &["--validators", "4", "--subnet", "0"]);
    let flags = ["--rpc", network.rpc(), "--key", "//Bob"].map(String::from).into();
    let bob = User::new(network.path("bob"), network.path("files"), flags);
    let challenge = |block: &Block| RUNTIME.block_on(block.challenge(STORE)).unwrap();
    let version = |block: &Block| RUNTIME.block_on(block.summary(STORE)).unwrap().version;

    let is_requested = |best: &Block| RUNTIME.block_on(best.open_requests(STORE)).unwrap() == 1;
    let first = on_a_lost_fork(&network, || bob.put("first", &[50_000], &[]), is_requested);

    // The miner answers only a finalized request, so that is made first.
    let bytes = noise("second", 50_000);
    bob.write("second", &bytes);
    let entry = Entry { fid: Fid(blake3::hash(&bytes).into()), size: 50_000 };
    let (key, request) =
        (Key::parse("//Bob").unwrap(), Call::request_upload(STORE, entry, 3600, u128::MAX, &[]));
    let requested = network.block();
    RUNTIME.block_on(requested.chain().submit(&key, &request)).unwrap();
    let send = || bob.json(&["send", "second", "--store", "1"]).remove(0);
    let mut second = on_a_lost_fork(&network, send, |best| version(best) == Version(2));
    second["length"] = bytes.len().into();

    let mut before = None;
    eventually("a period is about to end, and the next will sample both files", || {
        let block = network.block();
        before = challenge(&block).filter(|it| {
            it.upcoming.summary.version == Version(2)
                && (3..6).contains(&(it.ends - block.number().min(it.ends)))
        });
        before.is_some()
    });
    let (period, mut lost_seed) = (before.unwrap().period + 1, None);
    let is_proved =
        |block: &Block| challenge(block).filter(|it| it.period == period && it.proved == 1);
    on_a_lost_fork(
        &network,
        || (),
        |best| {
            lost_seed = is_proved(best).map(|it| it.seed);
            lost_seed.is_some()
        },
    );
    eventually("the miner has proved the challenge that counts", || {
        is_proved(&network.block()).inspect(|it| assert_ne!(Some(it.seed), lost_seed)).is_some()
    });

    bob.get(&first[0], &[]);
    bob.get(&second, &[]);
    let block = network.block();
    let books = Books::audit(network.rpc(), &block);
    assert_eq!((version(&block), books.missed, books.slashed), (Version(2), 0, 0));
    assert_eq!(books.in_escrow, books.prices - books.earned);
}

/// Starts `work` while the first validator, which the miner and Bob talk to, makes blocks alone.
/// Once its best block is `far_enough`, the other three finalize a fork without those blocks.
fn on_a_lost_fork<T: Send>(
    network: &Network,
    work: impl FnOnce() -> T + Send,
    mut far_enough: impl FnMut(&Block) -> bool,
) -> T {
    let (lone, other) = (Node::at(network.rpc()).unwrap(), Node::at(&network.rpc_of(1)).unwrap());
    let chain = network.block().chain().clone();
    let best = || RUNTIME.block_on(async { chain.best_blocks().await.unwrap().next().await });
    let hash = |node: &Node, number: u32| node.ask("chain_getBlockHash", json!([number]));
    let signal_others = |signal| (1..4).for_each(|at| network.signal_validator(at, signal));

    signal_others(Signal::STOP);
    thread::scope(|scope| {
        let thaw = Thaw(network);
        let working = scope.spawn(work);
        let mut lost = (0, Value::Null);
        eventually("the fork has what it is to lose", || {
            let block = best().unwrap().unwrap();
            lost = (block.number(), hash(&lone, block.number()));
            far_enough(&block)
        });
        network.signal_validator(0, Signal::STOP);
        signal_others(Signal::CONT);
        eventually("the others have finalized a fork", || {
            other.read::<u32>("System", "Number") >= lost.0
        });
        assert_ne!(hash(&other, lost.0), lost.1);
        drop(thaw);
        eventually("the lone validator has gone over", || {
            lone.read::<u32>("System", "Number") >= lost.0
        });
        working.join().unwrap()
    })
}

/// Lets all validators run again, so that a failed test can end.
struct Thaw<'a>(&'a Network);

impl Drop for Thaw<'_> {
    fn drop(&mut self) {
        (0..4).for_each(|at| self.0.signal_validator(at, Signal::CONT));
    }
}
