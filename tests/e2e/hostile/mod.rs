//! A miner that means harm costs a client a bounded wait, and little memory, disk or money.

mod mock;

use crate::harness::{Network, Process, Run, User, cap, eventually, noise};
use mock::{Mock, Record, Trick};
use pir_dsn_types::{Entry, Fid, GIB};
use rustix::process::{Pid, Resource};
use std::io::Read;
use std::process::{Output, Stdio};
use std::sync::{Arc, Mutex};

/// What a command may allocate, and how large it may make a file.
const CAPS: [(Resource, u64); 2] = [(Resource::Data, 256 << 20), (Resource::Fsize, 16 << 20)];

#[test]
fn no_trick_makes_a_client_hang_or_fill_its_memory_or_disk() {
    let network = Network::start(&["--subnet", "0", "--no-shelves", "--max-file-size", "64GiB"]);
    let file = network.alice().put("file", &[50_000], &["--public"]).remove(0);
    let (link, bob) = (file["link"].as_str().unwrap(), network.user("bob", "//Bob"));
    let mock = Mock::replace(&network, &network.miners(1)[0]);
    let start = |user: &User, trick, args: &[&str]| {
        let (record, command) = (mock.prepare(trick), Capped::start(user, args));
        eventually("the client has come", || record.lock().unwrap().peers > 0);
        (record, command)
    };
    let requests = |record: &Arc<Mutex<Record>>| record.lock().unwrap().requests;

    let fetches = [
        (Trick::NoReply, "did not respond in time", 1),
        (Trick::TrickledReply, "did not respond in time", 1),
        (Trick::TrickledAnswer, "did not respond in time", 1),
        (Trick::AlwaysBusy, "it is busy", 20),
        (Trick::OversizedReply, "malformed message", 1),
        (Trick::EndlessAnswer, "gave a wrong answer", 1),
    ]
    .map(|(trick, words, tries)| (start(&bob, trick, &["get", link]), words, tries));

    let (alice, content) = (network.alice(), noise("upload", 300_000));
    alice.write("upload", &content);
    for (trick, words) in [
        (Trick::FalsePartial(1000), "do not match"),
        (Trick::FalsePartial(u64::MAX), "do not match"),
        (Trick::FalseReport(1000), "malformed message"),
        (Trick::FalseReport(u64::MAX), "malformed message"),
        (Trick::BusyAfterUpload, "it is busy"),
        (Trick::OversizedReply, "malformed message"),
    ] {
        let (record, put) = start(&alice, trick, &["put", "--public", "upload"]);
        put.end().fails(1, words);
        assert_eq!(requests(&record), 1, "{trick:?}");
        let is_partial = matches!(trick, Trick::FalsePartial(_));
        assert_eq!(record.lock().unwrap().uploaded == content, is_partial);
    }
    for ((record, get), words, tries) in fetches {
        get.end().fails(4, words);
        assert_eq!(requests(&record), tries, "{words}");
    }

    mock.charge(1_000_000_000);
    let (record, balance) = (mock.prepare(Trick::WrongSignature), || bob.json(&["balance"]));
    let before = balance();
    Capped::start(&bob, &["get", link]).end().fails(4, "not signed with the miner's key");
    let paid = balance();
    Capped::start(&bob, &["get", link]).end().fails(4, "has not signed the tokens");
    assert!(paid != before && balance() == paid && requests(&record) == 1);

    // With this file in the store, answer and row take over 150 GiB.
    let held = Entry { fid: file["fid"].as_str().unwrap().parse().unwrap(), size: 50_000 };
    mock.list(Entry { fid: Fid([1; 32]), size: 64 * GIB }, held);
    let disk = rustix::fs::statvfs(&bob.home).unwrap();
    if disk.f_bavail * disk.f_frsize < 150 * GIB {
        let record = mock.prepare(Trick::EndlessAnswer);
        Capped::start(&alice, &["get", link, "-o", "copy"]).end().fails(1, "make room");
        assert_eq!(record.lock().unwrap().peers, 0, "the miner was asked, or paid");
    } else {
        eprintln!("this disk is too large to show that a fetch is refused for lack of room");
    }

    assert_eq!(bob.files.read_dir().unwrap().count(), 0);
    assert_eq!(bob.home.join("partial").read_dir().unwrap().count(), 0);
}

/// A command under [`CAPS`].
struct Capped(Process);

impl Capped {
    fn start(user: &User, args: &[&str]) -> Self {
        let mut command = user.command(args);
        // Each thread's stack counts, so their number must not depend on the machine.
        command.envs([("TOKIO_WORKER_THREADS", "2"), ("RAYON_NUM_THREADS", "2")]);
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        CAPS.into_iter().for_each(|(resource, most)| cap(Pid::from_child(&child), resource, most));
        Self(Process(child))
    }

    fn end(mut self) -> Run {
        let child = &mut self.0.0;
        eventually("the client has given up", || child.try_wait().unwrap().is_some());
        let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
        child.stdout.take().unwrap().read_to_end(&mut stdout).unwrap();
        child.stderr.take().unwrap().read_to_end(&mut stderr).unwrap();
        Run(Output { status: child.wait().unwrap(), stdout, stderr })
    }
}
