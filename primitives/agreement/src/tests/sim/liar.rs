//! Faulty members. They see every honest vote as it is signed, hold one another's keys, and answer
//! each honest member's message with one made for that member alone.

use super::audit::Audit;
use super::ring::Ring;
use super::{Fault, Forgery, Rng, Snapshot};
use crate::committee::Committee;
use crate::message::{Backed, Body, Message, Offer, Progress, Proposal};
use crate::stance::Stance;
use pir_dsn_aca::Hash;
use pir_dsn_types::{Certificate, Step};
use rand::Rng as _;
use rand::seq::{IteratorRandom, SliceRandom};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tactic {
    /// Says nothing, like a frozen process.
    Silence,
    /// Offers each member another batch, and votes for whatever that member votes for.
    Equivocate,
    /// Says that it backs every answer, and then votes for none.
    Withhold,
    /// Shows 2f+1 prepares to one member only, so that it alone locks.
    HideLock,
    /// Offers a wrong batch, and votes for it.
    Forge(Forgery),
    /// One of the others for each message.
    Vary,
}

impl Tactic {
    pub fn random(rng: &mut Rng) -> Self {
        match rng.gen_range(0..8) {
            0 => Self::Silence,
            1 | 2 => Self::Equivocate,
            3 => Self::Withhold,
            4 => Self::HideLock,
            _ => Self::Forge(*Forgery::ALL.choose(rng).expect("there are some")),
        }
    }
}

/// One liar at one height.
pub struct Liar<'a> {
    pub own: &'a Committee,
    pub ring: &'a Ring,
    pub store: &'a Snapshot,
    pub audit: &'a Audit,
}

impl Liar<'_> {
    /// The answer to what the member at seat `victim` has said, and the fault that it amounts to.
    pub fn reply(
        &self,
        tactic: Tactic,
        victim: u8,
        heard: &Progress,
        rng: &mut Rng,
    ) -> Option<(Message, Option<Fault>)> {
        let round = self.round_of(heard);
        let leads = self.own.primary(round) == self.own.seat;
        let their_choice = heard.votes.first().and_then(|vote| vote.batch);
        let mut reply = Progress { stance: self.backing_everything(), ..Progress::default() };
        let mut choice = None;
        let mut struck = true;
        match tactic {
            Tactic::Vary => return self.reply(Tactic::random(rng), victim, heard, rng),
            Tactic::Silence => return None,
            Tactic::Withhold => {}
            Tactic::Equivocate => {
                let request = heard.stance.accepts.iter().choose(rng).filter(|_| leads);
                let batch = request.map(|request| self.store.accepting(&[*request]));
                reply.proposal = batch.map(|batch| self.propose(round, Offer::Fresh(batch)));
                choice = their_choice;
                reply.prepared =
                    choice.and_then(|batch| self.complete(round, Step::Prepare, batch));
                struck = reply.proposal.is_some();
                let decided = choice.and_then(|batch| self.complete(round, Step::Commit, batch));
                if let Some(decided) = decided.filter(|_| rng.gen_bool(0.3)) {
                    return Some((self.message(Body::Decided(decided)), None));
                }
            }
            Tactic::HideLock => {
                let chosen = u32::from(victim) == round % u32::from(self.own.size());
                let batch = their_choice.filter(|_| chosen);
                reply.prepared = batch.and_then(|batch| self.complete(round, Step::Prepare, batch));
                struck = reply.prepared.is_some();
            }
            Tactic::Forge(forgery) => {
                let offer = leads.then(|| forgery.batch(self.store)).flatten().map(Offer::Fresh);
                choice = offer.as_ref().map(Offer::hash).or(their_choice);
                reply.proposal = offer.map(|offer| self.propose(round, offer));
                struck = reply.proposal.is_some() && heard.votes.is_empty();
            }
        }
        reply.votes = [Step::Prepare, Step::Commit]
            .map(|it| self.ring.sign(self.own, round, it, choice))
            .into();
        let fault = struck.then_some(Fault::Lie(tactic));
        Some((self.message(Body::Voting(Box::new(reply))), fault))
    }

    /// An unprompted message that claims more than the liars' own votes can show.
    pub fn bluff(&self, rng: &mut Rng) -> Message {
        let (round, batch) = (rng.gen_range(0..12), rng.r#gen());
        let padded = self.ring.seats.values().cycle().take(self.own.quorum.votes());
        let votes =
            |step| padded.clone().map(move |liar| self.ring.sign(liar, round, step, Some(batch)));
        let backed = |step| {
            let votes = (0..).zip(votes(step).map(|vote| vote.signature)).collect();
            Backed { batch, certificate: Certificate { round, votes } }
        };
        let mut progress = Progress { stance: self.backing_everything(), ..Progress::default() };
        match rng.gen_range(0..4) {
            0 => return self.message(Body::Decided(backed(Step::Commit))),
            1 => progress.prepared = Some(backed(Step::Prepare)),
            2 => progress.round_change = votes(Step::Commit).collect(),
            _ => {
                let offer = Offer::Again { prepared_in: rng.gen_range(0..=round), batch };
                progress.proposal = Some(self.propose(round, offer));
            }
        }
        self.message(Body::Voting(Box::new(progress)))
    }

    fn round_of(&self, heard: &Progress) -> u32 {
        let commits = heard.round_change.iter().filter(|vote| vote.step == Step::Commit).count();
        let left = u32::from(commits >= self.own.quorum.votes());
        let entered = heard.round_change.first().map_or(0, |vote| vote.round + left);
        heard.votes.first().map_or(entered, |vote| vote.round)
    }

    fn backing_everything(&self) -> Stance {
        let all = || self.store.requests.keys().copied().collect();
        Stance { accepts: all(), declines: all() }
    }

    fn propose(&self, round: u32, offer: Offer) -> Proposal {
        let step = Step::Propose { prepared_in: offer.prepared_in() };
        let signature = self.ring.sign(self.own, round, step, Some(offer.hash())).signature;
        Proposal { round, offer, signature }
    }

    /// The honest votes so far with those of all liars, if that makes 2f+1.
    fn complete(&self, round: u32, step: Step, batch: Hash) -> Option<Backed> {
        let mut votes = self.audit.votes_for(self.own.height.ballot(round, step, Some(batch)));
        if votes.len() + self.ring.seats.len() < self.own.quorum.votes() {
            return None;
        }
        let own =
            self.ring.seats.values().map(|liar| self.ring.sign(liar, round, step, Some(batch)));
        votes.extend(own.map(|vote| (vote.seat, vote.signature)));
        votes.sort_unstable();
        Some(Backed { batch, certificate: Certificate { round, votes } })
    }

    fn message(&self, body: Body) -> Message {
        Message { height: self.own.height, body }
    }
}
