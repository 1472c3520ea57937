//! Deals out the faults. The seed fixes their order, targets and lengths, but not the timing of
//! the processes that they hit.

use super::clients::Client;
use super::cluster::{Cluster, Miner, Service};
use crate::harness::hosts;
use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rustix::process::Signal;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::sync::Mutex;
use std::thread::sleep;
use std::time::Duration;

/// Faults at a time. Two are more than a subnet of four, or four validators, can work through.
const AT_ONCE: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    KillMiner,
    KillValidator,
    KillClient,
    FreezeMiner,
    FreezeValidator,
    FreezeClient,
    Partition,
    FillDisk,
    SpoilBlob,
}

use Fault::*;

const KINDS: [Fault; 9] = [
    KillMiner,
    KillValidator,
    KillClient,
    FreezeMiner,
    FreezeValidator,
    FreezeClient,
    Partition,
    FillDisk,
    SpoilBlob,
];

/// Returns how many of each kind struck. All have been undone by then, but for spoiled blobs.
pub fn run(cluster: &Cluster, clients: &[Client], count: u64, seed: u64) -> BTreeMap<Fault, u64> {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut plan = Vec::from_iter(KINDS.into_iter().cycle().take(count as usize));
    plan.shuffle(&mut rng);
    let plan = Mutex::new(Vec::from_iter(plan.into_iter().map(|kind| (kind, rng.r#gen::<u64>()))));
    let struck = Mutex::new(BTreeMap::new());
    let turns = BTreeMap::from_iter(cluster.services().map(|it| (it.host, Mutex::new(()))));
    let gremlin = Gremlin { cluster, clients, turns };
    std::thread::scope(|scope| {
        for _ in 0..AT_ONCE {
            scope.spawn(|| {
                while let Some((kind, seed)) = { plan.lock().unwrap().pop() } {
                    let mut rng = StdRng::seed_from_u64(seed);
                    sleep(Duration::from_millis(rng.gen_range(0..3000)));
                    gremlin.strike(kind, &mut rng);
                    *struck.lock().unwrap().entry(kind).or_default() += 1;
                }
            });
        }
    });
    struck.into_inner().unwrap()
}

struct Gremlin<'a> {
    cluster: &'a Cluster,
    clients: &'a [Client],
    /// By host, so that no process is killed and frozen at once.
    turns: BTreeMap<usize, Mutex<()>>,
}

impl Gremlin<'_> {
    fn strike(&self, kind: Fault, rng: &mut StdRng) {
        let length = Duration::from_millis(rng.gen_range(200..8000));
        let (miner, client) =
            (self.cluster.miners.choose(rng).unwrap(), self.clients.choose(rng).unwrap());
        let service = match kind {
            KillValidator | FreezeValidator => self.cluster.validators.choose(rng).unwrap(),
            _ => &miner.service,
        };
        let turn = |service: &Service| self.turns[&service.host].lock().unwrap();
        match kind {
            KillMiner | KillValidator => {
                let _turn = turn(service);
                service.kill();
                sleep(length);
                service.start();
            }
            FreezeMiner | FreezeValidator => {
                let _turn = turn(service);
                service.signal(Signal::STOP);
                sleep(length);
                service.signal(Signal::CONT);
            }
            KillClient => client.interrupt(Signal::KILL, Duration::ZERO),
            FreezeClient => client.interrupt(Signal::STOP, length),
            Partition => {
                let count = rng.gen_range(1..=4);
                let _cut =
                    hosts::Partition::new(self.turns.keys().copied().choose_multiple(rng, count));
                sleep(length);
            }
            FillDisk => {
                let _filler = miner.fill_disk();
                sleep(length);
            }
            SpoilBlob => {
                let subnet = Vec::from_iter(self.cluster.miners.iter().filter(|it| it.store == 2));
                while !spoil(&subnet, rng) {
                    sleep(Duration::from_millis(500));
                }
            }
        }
    }
}

/// Changes a byte of one copy, cuts it short or removes it. Each file has one member whose copy may
/// suffer, since no store outlives the loss of them all.
fn spoil(subnet: &[&Miner], rng: &mut StdRng) -> bool {
    let seat = rng.gen_range(0..subnet.len());
    let is_its = |path: &&std::path::PathBuf| {
        usize::from(path.file_name().unwrap().as_encoded_bytes()[0]) % subnet.len() == seat
    };
    let blobs = subnet[seat].blobs();
    let Some(path) = blobs.iter().filter(is_its).choose(rng) else { return false };
    let mut spoil = || {
        let (file, bytes) = (File::options().write(true).open(path)?, fs::read(path)?);
        let at = (0..bytes.len()).choose(rng).ok_or(std::io::ErrorKind::InvalidData)?;
        match rng.gen_range(0..4) {
            0 => fs::remove_file(path),
            1 => file.set_len(at as u64),
            _ => file.write_all_at(&[!bytes[at]], at as u64),
        }
    };
    spoil().is_ok()
}
