//! One replica in a store of four, whose other members the test plays by hand.

use super::sim::{Snapshot, file, key};
use crate::committee::{Committee, peer_key};
use crate::message::{Backed, Body, Message, Offer, Progress, Proposal, Signed};
use crate::{Bytes, Output, Replica, journal};
use pir_dsn_aca::{Hash, Sha256};
use pir_dsn_types::{Action, Batch, Certificate, Step};
use std::time::Duration;

/// The replica's seat. It is the primary of round 3.
pub const OWN: u8 = 1;

/// The other seats, which are the primaries of rounds 0, 1 and 2.
pub const OTHERS: [u8; 3] = [2, 3, 0];

pub struct Rig {
    pub store: Snapshot,
    /// Two good batches, each for one of the two open uploads.
    pub batches: [Batch; 2],
    pub replica: Replica,
    pub log: Vec<Vec<u8>>,
    pub now: Duration,
    /// All outputs since the test last looked.
    pub outputs: Vec<Output>,
}

impl Rig {
    /// The replica has seen no view yet.
    pub fn new() -> Self {
        let mut store = Snapshot::genesis((0..4).map(|seat| peer_key(&key(seat))).collect());
        store.block = 10;
        let uploads = [50, 51].map(|number| store.open(Action::Upload { term: 1 }, file(number)));
        Self {
            batches: uploads.map(|upload| store.accepting(&[upload])),
            store,
            replica: Replica::new(key(OWN.into()), Vec::new()),
            log: Vec::new(),
            now: Duration::ZERO,
            outputs: Vec::new(),
        }
    }

    /// The replica has seen both uploads, with their bytes as given.
    pub fn seeing(bytes: Bytes) -> Self {
        let mut rig = Self::new();
        rig.show(bytes);
        rig
    }

    pub fn hash(&self, batch: usize) -> Hash {
        self.batches[batch].hash::<Sha256>()
    }

    pub fn restart(&mut self) {
        self.replica = Replica::new(key(OWN.into()), self.log.clone());
        self.outputs.clear();
    }

    pub fn show(&mut self, bytes: Bytes) {
        let outputs = self.replica.observe(self.store.view(|_| bytes), self.now);
        self.carry_out(outputs);
    }

    /// Ticks at every deadline up to `end`.
    pub fn run_until(&mut self, end: Duration) {
        while let Some(deadline) = self.replica.next_deadline().filter(|deadline| *deadline <= end)
        {
            self.now = deadline;
            let outputs = self.replica.tick(deadline);
            self.carry_out(outputs);
        }
        self.now = end;
    }

    pub fn hear_bytes(&mut self, seat: u8, bytes: &[u8]) {
        let outputs = self.replica.receive(peer_key(&key(seat.into())), bytes, self.now);
        self.carry_out(outputs);
    }

    pub fn hear(&mut self, seat: u8, body: Body) {
        self.hear_bytes(seat, &Message { height: self.store.height(), body }.to_bytes());
    }

    pub fn hear_progress(&mut self, seat: u8, progress: Progress) {
        self.hear(seat, Body::Voting(Box::new(progress)));
    }

    /// The primary of `round` offers one of the batches.
    pub fn hear_proposal(&mut self, round: u32, batch: usize) {
        let seat = self.seat(OWN).primary(round);
        let proposal = Some(self.proposal(seat, round, batch));
        self.hear_progress(seat, Progress { proposal, ..Progress::default() });
    }

    /// All other members vote alike.
    pub fn hear_votes(&mut self, round: u32, step: Step, batch: Option<Hash>) {
        for vote in self.votes(round, step, batch) {
            self.hear_progress(vote.seat, Progress { votes: vec![vote], ..Progress::default() });
        }
    }

    pub fn proposal(&self, seat: u8, round: u32, batch: usize) -> Proposal {
        let step = Step::Propose { prepared_in: None };
        let signature = self.seat(seat).sign(round, step, Some(self.hash(batch))).signature;
        Proposal { round, offer: Offer::Fresh(self.batches[batch].clone()), signature }
    }

    pub fn votes(&self, round: u32, step: Step, batch: Option<Hash>) -> [Signed; 3] {
        [0, 2, 3].map(|seat| self.seat(seat).sign(round, step, batch))
    }

    pub fn backed(&self, round: u32, step: Step, batch: Hash) -> Backed {
        let votes = self.votes(round, step, Some(batch)).map(|vote| (vote.seat, vote.signature));
        Backed { batch, certificate: Certificate { round, votes: votes.into() } }
    }

    /// What the log shows that the replica has signed.
    pub fn signed(&self) -> Vec<(u32, Step, Option<Hash>)> {
        let records = self.log.iter().filter_map(|bytes| journal::open(bytes));
        let signed = records.flat_map(|(_, record)| record.signed);
        signed.map(|signed| (signed.round, signed.step, signed.batch)).collect()
    }

    pub fn submissions(&self) -> usize {
        self.outputs.iter().filter(|output| matches!(output, Output::Submit(..))).count()
    }

    pub fn is_silent(&self) -> bool {
        self.outputs.is_empty() && self.replica.next_deadline().is_none()
    }

    pub fn seat(&self, seat: u8) -> Committee {
        Committee::new(&key(seat.into()), &self.store.view(|_| Bytes::Held)).expect("a member")
    }

    fn carry_out(&mut self, outputs: Vec<Output>) {
        for output in &outputs {
            match output {
                Output::Log(record) => self.log.push(record.clone()),
                Output::ResetLog(record) => self.log = vec![record.clone()],
                Output::Broadcast(_) | Output::Submit(..) => {}
            }
        }
        self.outputs.extend(outputs);
    }
}
