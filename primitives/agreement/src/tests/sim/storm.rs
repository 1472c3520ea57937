//! One seeded run: a storm of faults, then calm, in which every request must be answered.

use super::{Delivery, Forgery, Rng, Tactic, World, file, millis, secs};
use pir_dsn_types::{Action, BlockNumber, Entry, Quorum, RequestId};
use rand::seq::{IteratorRandom, SliceRandom};
use rand::{Rng as _, SeedableRng};
use std::ops::Range;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    LostMessage,
    LostSubmission,
    Delay,
    Reordering,
    Partition,
    CrashBetweenOutputs,
    RestartAmidVoting,
    NodeBehindLog,
    LaggingView,
    NewEpoch,
    NewMember,
    SplitUpload,
    Bluff,
    Lie(Tactic),
}

impl Fault {
    /// Those that can strike a store of one miner.
    pub const ALONE: [Self; 7] = [
        Self::LostSubmission,
        Self::CrashBetweenOutputs,
        Self::RestartAmidVoting,
        Self::NodeBehindLog,
        Self::LaggingView,
        Self::NewEpoch,
        Self::NewMember,
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        let network = [Self::LostMessage, Self::Delay, Self::Reordering, Self::Partition];
        let tactics = [Tactic::Silence, Tactic::Equivocate, Tactic::Withhold, Tactic::HideLock];
        let lies = tactics.into_iter().chain(Forgery::ALL.map(Tactic::Forge)).map(Self::Lie);
        Self::ALONE.into_iter().chain(network).chain([Self::SplitUpload, Self::Bluff]).chain(lies)
    }
}

pub struct Weather {
    /// The chance that a message or a submission is lost.
    pub loss: f64,
    pub delay: Range<Duration>,
    /// The chance of a crash before each output.
    pub crash: f64,
    /// The longest that a member's node takes to show a finalized block.
    pub view_lag: Duration,
    /// The most blocks that a member's node forgets in a crash.
    pub setback: BlockNumber,
}

impl Weather {
    pub const CALM: Self = Self {
        loss: 0.0,
        delay: millis(5)..millis(20),
        crash: 0.0,
        view_lag: millis(50),
        setback: 0,
    };

    /// Each fault may be absent, mild or severe, so that none always hides another.
    fn random(rng: &mut Rng) -> Self {
        fn pick<T: Copy>(rng: &mut Rng, options: [T; 3]) -> T {
            options[rng.gen_range(0..3)]
        }
        Self {
            loss: pick(rng, [0.0, 0.1, 0.4]),
            delay: millis(1)..millis(pick(rng, [20, 400, 2500])),
            crash: pick(rng, [0.0, 0.02, 0.1]),
            view_lag: millis(pick(rng, [50, 500, 3000])),
            setback: pick(rng, [0, 3, 10]),
        }
    }
}

/// How long after a storm a request that no one disputes may still be open.
const RECOVERY: Duration = secs(40);

/// Panics at the first breach of a rule.
pub fn storm(seed: u64, size: usize, verbose: bool) -> World {
    let rng = &mut Rng::seed_from_u64(!seed);
    let most = Quorum::of(size).expect("a lawful size").faults();
    let count = if rng.gen_bool(0.8) { most } else { rng.gen_range(0..=most) };
    let tactic = |rng: &mut Rng| if rng.gen_bool(0.4) { Tactic::Vary } else { Tactic::random(rng) };
    let seats = (0..size).choose_multiple(rng, count);
    let liars: Vec<_> = seats.into_iter().map(|seat| (seat, tactic(rng))).collect();
    if verbose {
        println!("liars: {liars:?}");
    }

    let mut world = World::new(seed, size, &liars);
    world.verbose = verbose;
    world.weather = Weather::random(rng);
    let splits = rng.gen_bool(0.25);
    let mut undisputed = Vec::new();
    for _ in 0..rng.gen_range(15..30) {
        if rng.gen_bool(0.4) {
            undisputed.extend(request(&mut world, splits, rng));
        }
        upset(&mut world, rng);
        world.run_for(secs(1));
    }

    world.weather = Weather::CALM;
    world.members.iter_mut().for_each(|member| member.side = false);
    // Nothing new is asked meanwhile, since that would make up for messages that were not resent.
    while undisputed.iter().any(|request| !world.chain.closed.contains_key(request)) {
        assert!(world.recovery < RECOVERY, "the store is stuck although the network has healed");
        world.run_for(secs(1));
        world.recovery += secs(1);
    }
    let good = world.upload(file(200), |_| Delivery::After(millis(100)));
    world.settle();
    assert!(world.chain.closed[&good].accepted, "a good upload was declined after the storm");

    world.run_for(secs(6));
    let quiet_since = world.now;
    world.run_for(secs(5));
    assert!(world.last_output <= quiet_since, "an idle store is not silent");
    world
}

/// Opens a request, and returns it if all honest members will soon take the same stance on it.
fn request(world: &mut World, splits: bool, rng: &mut Rng) -> Option<RequestId> {
    let store = &world.chain.next;
    // Few files, so that requests meet on one FID.
    let entry = file(rng.gen_range(1..=16));
    let listed = store.listings.get(&entry.fid);
    let leaving =
        store.requests.values().filter(|it| (it.action, it.entry) == (Action::Delete, entry));
    let owners = listed.map_or(0, |listing| listing.owners as usize) - leaving.count();
    if owners > 0 && rng.gen_bool(0.6) {
        Some(world.delete(entry))
    } else if splits && rng.gen_bool(0.1) {
        world.upload(Entry { size: 1, ..entry }, |_| Delivery::Never);
        None
    } else if splits && rng.gen_bool(0.4) {
        let held = Delivery::After(millis(100));
        let fates = [held, held, Delivery::NoRoom, Delivery::Never];
        world.upload(entry, |_| *fates.choose(rng).expect("there are some"));
        world.strike(Fault::SplitUpload);
        None
    } else if rng.gen_bool(0.1) {
        Some(world.upload(entry, |_| Delivery::NoRoom))
    } else {
        let slowest = if rng.gen_bool(0.3) { 8000 } else { 1000 };
        Some(world.upload(entry, |_| Delivery::After(millis(rng.gen_range(0..slowest)))))
    }
}

fn upset(world: &mut World, rng: &mut Rng) {
    let miner = rng.gen_range(0..world.members.len());
    let seats = &mut world.chain.next.members;
    match rng.gen_range(0..50) {
        0..3 => world.members.iter_mut().for_each(|member| member.side = rng.gen_bool(0.3)),
        3..12 => world.members.iter_mut().for_each(|member| member.side = false),
        12..15 => world.members[miner].stalled_until = world.now + secs(rng.gen_range(1..6)),
        15..18 => world.crash(miner),
        18 => (0..world.members.len()).for_each(|miner| world.crash(miner)),
        19 => {
            world.chain.next.epoch = world.chain.next.epoch.next();
            world.strike(Fault::NewEpoch);
        }
        20..23 if !seats.contains(&world.members[miner].peer) => {
            *seats.choose_mut(rng).expect("a store has members") = world.members[miner].peer;
            world.chain.next.epoch = world.chain.next.epoch.next();
            world.strike(Fault::NewMember);
        }
        _ => {}
    }
}
