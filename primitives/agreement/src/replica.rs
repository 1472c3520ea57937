//! One member, from height to height.

use crate::committee::{Committee, peer_key};
use crate::decision::Decision;
use crate::height::Position;
use crate::journal::Journal;
use crate::message::Message;
use crate::voting::Voting;
use crate::{Output, View};
use ed25519_zebra::SigningKey;
use pir_dsn_types::PeerKey;
use std::collections::BTreeMap;
use std::time::Duration;

/// One member's part in one store's agreement.
///
/// Every `now` is the time since any fixed start, and must not fall while the replica lives.
pub struct Replica {
    key: SigningKey,
    journal: Journal,
    /// That of the latest view.
    position: Option<Position>,
    /// The members in that view, each with its latest message for a height that we have not begun.
    early: BTreeMap<PeerKey, Option<Message>>,
    phase: Phase,
}

enum Phase {
    Idle,
    /// The log forbids us to vote at this height.
    Abstaining,
    Voting(Box<Voting>),
    Decided(Decision),
}

impl Replica {
    /// A replica that signs with `key`. `log` holds, in order, the records that earlier replicas
    /// with this key left on disk. It does nothing until it has [observed](Self::observe) a view.
    pub fn new(key: SigningKey, log: Vec<Vec<u8>>) -> Self {
        let journal = Journal::new(log);
        Self { key, journal, position: None, early: BTreeMap::new(), phase: Phase::Idle }
    }

    /// Takes in finalized state. Call it at every finalized block, and whenever a request's
    /// [`Bytes`](crate::Bytes) change. A view older than an earlier one is ignored; one with no open
    /// request, or in which we are no member, makes the replica idle.
    #[must_use]
    pub fn observe(&mut self, mut view: View, now: Duration) -> Vec<Output> {
        let position = Position::of(&view);
        if let Some(latest) = self.position {
            let same_height = position.height == latest.height;
            if position.is_left_by(latest) || (same_height && position.block < latest.block) {
                return self.tick(now);
            }
            let seated = view.members.contains(&peer_key(&self.key));
            if !same_height || !seated || view.requests.is_empty() {
                self.phase = Phase::Idle;
            }
        }
        self.position = Some(position);
        let kept = |member: &PeerKey| (*member, self.early.remove(member).flatten());
        self.early = view.members.iter().map(kept).collect();

        view.requests.sort_unstable_by_key(|open| open.id);
        match &mut self.phase {
            Phase::Idle if !view.requests.is_empty() => return self.begin(view, now),
            Phase::Voting(voting) => voting.observe(view),
            _ => {}
        }
        self.tick(now)
    }

    /// Takes in a broadcast of `from`, whom the transport must have authenticated. Anything
    /// malformed, stale or not from a member is dropped.
    #[must_use]
    pub fn receive(&mut self, from: PeerKey, message: &[u8], now: Duration) -> Vec<Output> {
        if self.early.contains_key(&from) {
            match Message::from_bytes(message) {
                Ok(message) => self.deliver(from, message, now),
                Err(error) => tracing::debug!(?from, "dropped a message: {error}"),
            }
        }
        self.tick(now)
    }

    /// Does what is due by `now`. Calling it early or often is harmless.
    #[must_use]
    pub fn tick(&mut self, now: Duration) -> Vec<Output> {
        let mut outputs = Vec::new();
        if let Phase::Voting(voting) = &mut self.phase
            && let Some(decision) = voting.advance(now, &mut self.journal, &mut outputs)
        {
            self.phase = Phase::Decided(decision);
        }
        if let Phase::Decided(decision) = &mut self.phase {
            decision.advance(now, &mut outputs);
        }
        outputs
    }

    /// When to call [`tick`](Self::tick) next. Any other call may change it.
    pub fn next_deadline(&self) -> Option<Duration> {
        match &self.phase {
            Phase::Idle | Phase::Abstaining => None,
            Phase::Voting(voting) => voting.next_deadline(),
            Phase::Decided(decision) => decision.next_deadline(),
        }
    }

    fn begin(&mut self, view: View, now: Duration) -> Vec<Output> {
        let Some(committee) = Committee::new(&self.key, &view) else { return Vec::new() };
        let recalled = self.journal.recall(Position::of(&view));
        self.phase = match recalled.and_then(|log| Voting::resume(committee, view, log, now)) {
            Ok(voting) => Phase::Voting(Box::new(voting)),
            Err(reason) => {
                tracing::warn!("not voting: {reason}");
                Phase::Abstaining
            }
        };
        let early = self.early.iter_mut().filter_map(|(from, slot)| Some((*from, slot.take()?)));
        for (from, message) in early.collect::<Vec<_>>() {
            self.deliver(from, message, now);
        }
        self.tick(now)
    }

    fn deliver(&mut self, from: PeerKey, message: Message, now: Duration) {
        let Some(Position { height, .. }) = self.position else { return };
        match &mut self.phase {
            Phase::Voting(voting) if message.height == height => {
                voting.receive(from, message.body, now);
            }
            Phase::Decided(_) if message.height == height => {}
            // The chain will bring the sender up to date.
            _ if message.height.precedes(height) => {}
            _ => drop(self.early.insert(from, Some(message))),
        }
    }
}
