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

#[test]
fn a_subnet_is_sent_a_file_about_once_although_a_member_alters_what_it_passes_on() {
    let network = Network::start(&[]);
    let (alice, miners) = (network.alice(), network.miners(2));
    let taps = Vec::from_iter(miners.iter().map(|miner| MinerTap::install(&network, miner)));
    let sent = || taps.iter().map(MinerTap::received).sum::<usize>();

    let file = alice.put("honest", &[3 * MIB], &["--store", "2"]).remove(0);
    assert!((3 * MIB..3 * MIB + 20_000).contains(&sent()), "{}", sent());
    eventually("every member has it", || miners.iter().all(|miner| miner.blob(&file).exists()));
    alice.get(&file, &[]);

    // The cheat is whichever member the client turns to first.
    taps.iter().for_each(|tap| drop(tap.take()));
    taps.iter().for_each(|tap| tap.meddle(Meddling::AlterForFellowsAfter(MIB)));
    let put = Put::start(&alice, "altered", 16 * MIB, "2");
    eventually("the upload has begun", || sent() > 2 * MIB);
    let (cheats, others): (Vec<_>, Vec<_>) = taps.iter().partition(|tap| tap.received() > MIB);
    others.iter().for_each(|tap| tap.meddle(Meddling::Nothing));
    let file = put.end().lines().remove(0);
    assert!(cheats.len() == 1 && cheats[0].received() < 4 * MIB);
    assert!((17 * MIB..16 * MIB * 6 / 5).contains(&sent()), "{}", sent());
    let fid = file["fid"].as_str().unwrap();
    for miner in &miners {
        eventually("the member has it", || miner.blob(&file).exists());
        assert_eq!(blake3::hash(&std::fs::read(miner.blob(&file)).unwrap()).to_string(), fid);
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
