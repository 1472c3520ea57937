//! Sifts what other members send. Only what is new, near our round and well signed goes further,
//! which bounds the memory and the log that a faulty member can fill.

use super::{Proposed, Voting};
use crate::message::{Backed, Body, Progress, Proposal, Signed};
use crate::rounds::Event;
use pir_dsn_types::{PeerKey, Step};
use std::collections::BTreeSet;
use std::time::Duration;

/// How far ahead of our round a lone vote may be. It is within the core's own limit.
const LOOKAHEAD: u32 = 4;

impl Voting {
    pub fn receive(&mut self, from: PeerKey, body: Body, now: Duration) {
        let other = self.committee.seat_of(from).filter(|seat| *seat != self.committee.seat);
        let Some(seat) = other else { return };
        match body {
            Body::Decided(decided) => {
                if self.decided().is_none() && self.committee.backs(Step::Commit, &decided) {
                    self.told = Some(decided);
                }
            }
            Body::Voting(progress) => {
                let Progress { stance, round_change, prepared, proposal, votes } = *progress;
                self.stances[usize::from(seat)] = stance;
                self.take_round_change(&round_change, now);
                for vote in round_change.into_iter().chain(votes) {
                    self.take_vote(vote, now);
                }
                if let Some(prepared) = prepared {
                    self.take_prepared(prepared, now);
                }
                if let Some(proposal) = proposal {
                    self.take_proposal(seat, proposal);
                }
            }
        }
    }

    /// The votes of f+1 members take us to their round, however far ahead it is.
    fn take_round_change(&mut self, votes: &[Signed], now: Duration) {
        let Some(votes) = votes.get(..=self.committee.quorum.faults()) else { return };
        let round = votes[0].round;
        let mut seats = BTreeSet::new();
        if round > self.rounds.round()
            && votes.iter().all(|vote| vote.round == round && seats.insert(vote.seat))
            && votes.iter().all(|vote| self.is_genuine(vote))
        {
            self.apply(Event::RoundChange { round, votes: votes.to_vec() }, now);
        }
    }

    fn take_vote(&mut self, vote: Signed, now: Duration) {
        let round = self.rounds.round();
        let near = round.saturating_sub(1)..=round.saturating_add(LOOKAHEAD);
        if near.contains(&vote.round) && !self.rounds.has_voted(&vote) && self.is_genuine(&vote) {
            self.apply(Event::Vote(vote), now);
        }
    }

    fn take_prepared(&mut self, prepared: Backed, now: Duration) {
        if self.rounds.prepared_in(prepared.certificate.round).is_none()
            && self.committee.backs(Step::Prepare, &prepared)
        {
            self.apply(Event::Prepared(prepared), now);
        }
    }

    fn take_proposal(&mut self, seat: u8, Proposal { round, offer, signature }: Proposal) {
        let prepared_in = offer.prepared_in();
        if seat != self.committee.primary(round)
            || prepared_in.is_some_and(|earlier| earlier >= round)
            || self.proposals.get(&seat).is_some_and(|known| known.round >= round)
        {
            return;
        }
        let (step, hash) = (Step::Propose { prepared_in }, offer.hash());
        if self.committee.verifies(&Signed { seat, round, step, batch: Some(hash), signature }) {
            self.proposals.insert(seat, Proposed { round, hash, offer });
        }
    }

    fn is_genuine(&self, vote: &Signed) -> bool {
        matches!(vote.step, Step::Prepare | Step::Commit) && self.committee.verifies(vote)
    }
}
