//! Gives the liars their cue.

use super::liar::Liar;
use super::member::Member;
use super::{Fault, Snapshot, Tactic, World};
use crate::Bytes;
use crate::committee::Committee;
use crate::message::{Body, Message};
use rand::Rng as _;

impl World {
    pub(super) fn liars_in(&self, store: &Snapshot) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|it| it.tactic.is_some() && store.members.contains(&it.peer))
    }

    /// The seat of `miner` and those of all liars, if it has one in `store`.
    fn ring(&self, miner: usize, store: &Snapshot) -> Option<(Committee, Vec<Committee>)> {
        let view = store.view(|_| Bytes::Held);
        let seat = |member: &Member| Committee::new(&member.key, &view);
        Some((seat(&self.members[miner])?, self.liars_in(store).filter_map(seat).collect()))
    }

    pub(super) fn lie(&mut self, miner: usize, tactic: Tactic, victim: usize, heard: &[u8]) {
        let Ok(Message { height, body: Body::Voting(heard) }) = Message::from_bytes(heard) else {
            return;
        };
        let store = self.chain.before(height).expect("members vote on finalized state");
        let Some((own, ring)) = self.ring(miner, store) else { return };
        let seat = own.seat_of(self.members[victim].peer).expect("a sender has a seat");
        let liar = Liar { own: &own, ring: &ring, store, audit: &self.audit };
        match liar.reply(tactic, seat, &heard, &mut self.rng) {
            Some((reply, fault)) => self.send(miner, victim, reply.to_bytes().into(), fault),
            None => self.strike(Fault::Lie(Tactic::Silence)),
        }
    }

    pub(super) fn bluff(&mut self, miner: usize) {
        let store = self.chain.tip();
        let victim = self.rng.gen_range(0..self.members.len());
        let Some((own, ring)) = self.ring(miner, store) else { return };
        let liar = Liar { own: &own, ring: &ring, store, audit: &self.audit };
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
