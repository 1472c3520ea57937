//! The clock, and everything that it drives.

use super::audit::Audit;
use super::chain::Chain;
use super::member::Member;
use super::ring::Rings;
use super::storm::Weather;
use super::{Delivery, Fault, Rng, Snapshot, Tactic, secs};
use crate::Bytes;
use pir_dsn_aca::Hash;
use pir_dsn_types::{Action, BlockNumber, Entry, RequestId};
use rand::{Rng as _, SeedableRng};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

/// Miners beyond the first members, who may be given a seat later.
const STANDBY: usize = 2;

pub(super) enum Event {
    Block,
    Show { to: usize, block: BlockNumber },
    Bytes { to: usize, request: RequestId },
    Message { from: usize, to: usize, bytes: Rc<[u8]>, sent: Duration, fault: Option<Fault> },
    Alarm { to: usize },
    Restart { to: usize },
}

pub struct World {
    pub now: Duration,
    pub rng: Rng,
    pub chain: Chain,
    pub members: Vec<Member>,
    pub weather: Weather,
    pub audit: Audit,
    /// How often each fault has struck an honest member.
    pub faults: BTreeMap<Fault, u32>,
    /// When an honest member last did anything.
    pub last_output: Duration,
    /// When the first submission was made.
    pub first_submission: Option<Duration>,
    /// How long it took to clear what a storm left open.
    pub recovery: Duration,
    /// A digest of every output so far, with its time and maker.
    pub trace: Hash,
    pub verbose: bool,
    queue: BTreeMap<(Duration, u64), Event>,
    queued: u64,
    pub(super) rings: Rings,
    /// For each link, when the latest message that it has delivered was sent.
    pub(super) delivered: BTreeMap<(usize, usize), Duration>,
}

impl World {
    /// A store of `size` members in calm weather, with liars at the given seats.
    pub fn new(seed: u64, size: usize, liars: &[(usize, Tactic)]) -> Self {
        let tactic = |miner| liars.iter().find(|(seat, _)| *seat == miner).map(|(_, it)| *it);
        let members: Vec<_> = (0..size + STANDBY).map(|it| Member::new(it, tactic(it))).collect();
        let mut world = Self {
            now: Duration::ZERO,
            rng: Rng::seed_from_u64(seed),
            chain: Chain::new(members[..size].iter().map(|member| member.peer).collect()),
            members,
            weather: Weather::CALM,
            audit: Audit::default(),
            faults: BTreeMap::new(),
            last_output: Duration::ZERO,
            first_submission: None,
            recovery: Duration::ZERO,
            trace: Hash::default(),
            verbose: false,
            queue: BTreeMap::new(),
            queued: 0,
            rings: Rings::new(),
            delivered: BTreeMap::new(),
        };
        world.schedule(secs(1), Event::Block);
        world
    }

    /// Opens an upload in the next block. `delivery` says how its bytes fare at each miner.
    pub fn upload(
        &mut self,
        entry: Entry,
        mut delivery: impl FnMut(usize) -> Delivery,
    ) -> RequestId {
        let request = self.chain.next.open(Action::Upload { term: 1000 }, entry);
        for to in 0..self.members.len() {
            match delivery(to) {
                Delivery::After(delay) => self.schedule(delay, Event::Bytes { to, request }),
                Delivery::NoRoom => drop(self.members[to].bytes.insert(request, Bytes::NoRoom)),
                Delivery::Never => {}
            }
        }
        request
    }

    pub fn delete(&mut self, entry: Entry) -> RequestId {
        self.chain.next.open(Action::Delete, entry)
    }

    pub fn run_for(&mut self, time: Duration) {
        let end = self.now + time;
        while let Some(next) = self.queue.first_entry().filter(|next| next.key().0 <= end) {
            let ((time, _), event) = next.remove_entry();
            self.now = time;
            self.handle(event);
        }
        self.now = end;
    }

    /// Runs until no request is open. The chain panics if one misses its deadline.
    pub fn settle(&mut self) {
        while !self.chain.next.requests.is_empty() {
            self.run_for(secs(1));
        }
    }

    pub fn strike(&mut self, fault: Fault) {
        *self.faults.entry(fault).or_default() += 1;
    }

    pub(super) fn schedule(&mut self, delay: Duration, event: Event) {
        self.queued += 1;
        self.queue.insert((self.now + delay, self.queued), event);
    }

    pub(super) fn note(&self, what: std::fmt::Arguments) {
        if self.verbose {
            println!("{:8.3} {what}", self.now.as_secs_f64());
        }
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Block => self.finalize(),
            Event::Show { to, .. } if self.now < self.members[to].stalled_until => {
                self.strike(Fault::LaggingView);
            }
            Event::Show { to, block } => self.show(to, block),
            Event::Bytes { to, request } => {
                self.members[to].bytes.insert(request, Bytes::Held);
                self.show(to, self.members[to].seen);
            }
            Event::Message { from, to, bytes, sent, fault } => {
                self.arrive(from, to, &bytes, sent, fault);
            }
            Event::Alarm { to } => {
                let now = self.now;
                if self.members[to].alarm.take_if(|alarm| *alarm == now).is_some() {
                    self.call(to, |replica| replica.tick(now));
                }
            }
            Event::Restart { to } => self.restart(to),
        }
    }

    fn finalize(&mut self) {
        self.chain.finalize();
        self.schedule(secs(1), Event::Block);
        let Snapshot { block, epoch, version, ref requests, .. } = *self.chain.tip();
        self.note(format_args!("block {block}: {epoch}/{version}, open {:?}", requests.keys()));
        for to in 0..self.members.len() {
            let lag = self.rng.gen_range(Duration::ZERO..=self.weather.view_lag);
            self.schedule(lag, Event::Show { to, block });
            if self.members[to].tactic.is_some_and(|tactic| tactic != Tactic::Silence) {
                self.bluff(to);
            }
        }
    }
}
