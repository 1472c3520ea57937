//! The liars of one height, and their cues.

use super::liar::Liar;
use super::member::Member;
use super::{Fault, Snapshot, Tactic, World};
use crate::Bytes;
use crate::committee::Committee;
use crate::message::{Body, Message, Signed};
use pir_dsn_aca::Hash;
use pir_dsn_types::{Ballot, Epoch, Step, Version};
use rand::Rng as _;
use std::cell::RefCell;
use std::collections::BTreeMap;

pub type Rings = BTreeMap<(Epoch, Version), Ring>;

/// Keys and signatures are kept, or making them would take most of a run.
pub struct Ring {
    /// By miner.
    pub seats: BTreeMap<usize, Committee>,
    signed: RefCell<BTreeMap<(u8, Ballot), Signed>>,
}

impl Ring {
    pub fn sign(&self, liar: &Committee, round: u32, step: Step, batch: Option<Hash>) -> Signed {
        let ballot = liar.height.ballot(round, step, batch);
        let mut signed = self.signed.borrow_mut();
        *signed.entry((liar.seat, ballot)).or_insert_with(|| liar.sign(round, step, batch))
    }
}

impl World {
    pub(super) fn liars_in(&self, store: &Snapshot) -> usize {
        self.members
            .iter()
            .filter(|it| it.tactic.is_some() && store.members.contains(&it.peer))
            .count()
    }

    pub(super) fn lie(&mut self, miner: usize, tactic: Tactic, victim: usize, heard: &[u8]) {
        let Ok(Message { height, body: Body::Voting(heard) }) = Message::from_bytes(heard) else {
            return;
        };
        let store = self.chain.before(height).expect("members vote on finalized state");
        let ring = ring(&mut self.rings, &self.members, store);
        let Some(own) = ring.seats.get(&miner) else { return };
        let seat = own.seat_of(self.members[victim].peer).expect("a sender has a seat");
        let liar = Liar { own, ring, store, audit: &self.audit };
        match liar.reply(tactic, seat, &heard, &mut self.rng) {
            Some((reply, fault)) => self.send(miner, victim, reply.to_bytes().into(), fault),
            None => self.strike(Fault::Lie(Tactic::Silence)),
        }
    }

    pub(super) fn bluff(&mut self, miner: usize) {
        let store = self.chain.tip();
        let victim = self.rng.gen_range(0..self.members.len());
        let ring = ring(&mut self.rings, &self.members, store);
        let Some(own) = ring.seats.get(&miner) else { return };
        let liar = Liar { own, ring, store, audit: &self.audit };
        let mut bytes = liar.bluff(&mut self.rng).to_bytes();
        if self.rng.gen_bool(0.2) {
            let at = self.rng.gen_range(0..bytes.len());
            bytes[at] = self.rng.r#gen();
        }
        if self.members[victim].tactic.is_none() {
            self.send(miner, victim, bytes.into(), Some(Fault::Bluff));
        }
    }
}

fn ring<'a>(rings: &'a mut Rings, members: &[Member], store: &Snapshot) -> &'a Ring {
    rings.entry((store.epoch, store.version)).or_insert_with(|| {
        let view = store.view(|_| Bytes::Held);
        let liars = members.iter().enumerate().filter(|(_, member)| member.tactic.is_some());
        let seats = liars.filter_map(|(miner, it)| Some((miner, Committee::new(&it.key, &view)?)));
        Ring { seats: seats.collect(), signed: RefCell::default() }
    })
}
