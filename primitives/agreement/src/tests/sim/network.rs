//! Carries messages between the miners, or fails to.

use super::world::Event;
use super::{Fault, World, secs};
use crate::MAX_MESSAGE_LEN;
use crate::message::Message;
use rand::Rng as _;
use std::rc::Rc;
use std::time::Duration;

impl World {
    pub(super) fn broadcast(&mut self, from: usize, bytes: Rc<[u8]>) {
        assert!(bytes.len() <= MAX_MESSAGE_LEN);
        let seats = self.chain.blocks[self.members[from].seen as usize].members.clone();
        let seat = seats.iter().position(|peer| *peer == self.members[from].peer);
        let message = Message::from_bytes(&bytes).expect("a member's message is well formed");
        self.audit.sent(seat.expect("a sender has a seat") as u8, &message);
        for to in (0..self.members.len()).filter(|to| *to != from) {
            if seats.contains(&self.members[to].peer) {
                self.send(from, to, bytes.clone(), None);
            }
        }
    }

    pub(super) fn send(&mut self, from: usize, to: usize, bytes: Rc<[u8]>, fault: Option<Fault>) {
        if self.members[from].side != self.members[to].side {
            self.strike(Fault::Partition);
        } else if self.rng.gen_bool(self.weather.loss) {
            self.strike(Fault::LostMessage);
        } else {
            let delay = self.rng.gen_range(self.weather.delay.clone());
            self.schedule(delay, Event::Message { from, to, bytes, sent: self.now, fault });
        }
    }

    pub(super) fn arrive(
        &mut self,
        from: usize,
        to: usize,
        bytes: &[u8],
        sent: Duration,
        fault: Option<Fault>,
    ) {
        if let Some(tactic) = self.members[to].tactic {
            return self.lie(to, tactic, from, bytes);
        }
        if self.members[to].replica.is_some() {
            let overtaken = self.delivered.insert((from, to), sent) > Some(sent);
            let late = self.now - sent > secs(1);
            let faults =
                [overtaken.then_some(Fault::Reordering), late.then_some(Fault::Delay), fault];
            faults.into_iter().flatten().for_each(|fault| self.strike(fault));
        }
        let (peer, now) = (self.members[from].peer, self.now);
        self.call(to, |replica| replica.receive(peer, bytes, now));
    }
}
