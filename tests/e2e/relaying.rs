//! Uploads that are sent once, whatever a member or the file does meanwhile.

use crate::harness::{Meddling, MinerTap, Network, Process, Run, User, eventually, noise};
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::process::{Output, Stdio};

const MIB: usize = 1 << 20;

/// A `put` that is under way.
struct Put(Process);

impl Put {
    fn start(user: &User, name: &str, len: usize, store: &str) -> Self {
        user.write(name, &noise(name, len));
        let mut command = user.command(&["put", "--json", "--store", store, name]);
        Self(Process(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    fn end(mut self) -> Run {
        let child = &mut self.0.0;
        eventually("the upload has ended", || child.try_wait().unwrap().is_some());
        let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
        child.stdout.take().unwrap().read_to_end(&mut stdout).unwrap();
        child.stderr.take().unwrap().read_to_end(&mut stderr).unwrap();
        Run(Output { status: child.wait().unwrap(), stdout, stderr })
    }
}

/// Only one member is tapped. A tap calls its miner under a fellow's key, and the miner then tries
/// to answer that fellow over the tap's connection, so four taps can keep a subnet from agreeing.
#[test]
fn a_member_that_alters_what_it_passes_on_is_sent_only_its_share_and_all_get_the_right_bytes() {
    let network = Network::start(&[]);
    let (alice, miners) = (network.alice(), network.miners(2));
    let cheat = MinerTap::install(&network, &miners[0]);
    cheat.meddle(Meddling::AlterForFellowsAfter(MIB));

    let sizes = [2 * MIB; 8];
    let files = alice.put("file", &sizes, &["--store", "2"]);
    assert!(cheat.received() < sizes.iter().sum::<usize>() * 3 / 4, "{}", cheat.received());
    for file in &files {
        for miner in &miners {
            eventually("the member has it", || miner.blob(file).exists());
            let kept = blake3::hash(&std::fs::read(miner.blob(file)).unwrap());
            assert_eq!(kept.to_string(), file["fid"].as_str().unwrap());
        }
    }
}

#[test]
fn an_upload_outlasts_its_miners_restart_but_not_a_change_of_its_file() {
    let network = Network::with_one_miner();
    let (alice, miner) = (network.alice(), network.miners(1).remove(0));
    let tap = MinerTap::install(&network, &miner);
    tap.meddle(Meddling::StallRequestAfter(MIB));
    let kept = Put::start(&alice, "kept", 24 * MIB, "1");
    let changed = Put::start(&alice, "changed", 24 * MIB, "1");
    eventually("both have begun", || tap.received() >= 2 * MIB);

    let source = std::fs::File::options().write(true).open(alice.files.join("changed")).unwrap();
    source.write_all_at(b"an edit", 24 * MIB as u64 - 7).unwrap();
    miner.kill();
    drop(tap);
    let _miner = miner.revive(&network);

    changed.end().fails(1, "will be lost, because the file changed");
    let mut file = kept.end().lines().remove(0);
    file["length"] = (24 * MIB).into();
    alice.get(&file, &[]);
}
