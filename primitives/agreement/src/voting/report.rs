//! Tells the other members where we stand: at once when that changes, and again and again in case
//! it was lost.

use super::Voting;
use crate::Output;
use crate::message::{Body, Message, Offer, Progress, Proposal, Signed};
use crate::timing::RESEND;
use pir_dsn_types::Step;
use std::time::Duration;

pub struct Reporter {
    /// When the next report is due; never, while there is nothing to say.
    due: Option<Duration>,
}

impl Default for Reporter {
    fn default() -> Self {
        Self { due: Some(Duration::ZERO) }
    }
}

impl Reporter {
    pub fn note_change(&mut self) {
        *self = Self::default();
    }

    pub fn next_deadline(&self) -> Option<Duration> {
        self.due
    }
}

impl Voting {
    pub(super) fn report(&mut self, now: Duration) -> Option<Output> {
        self.reporter.due.take_if(|due| *due <= now)?;
        let progress = self.progress();
        if self.committee.size() == 1 || progress == Progress::default() {
            return None;
        }
        self.reporter.due = Some(now + RESEND);
        let body = Body::Voting(Box::new(progress));
        Some(Output::Broadcast(Message { height: self.committee.height, body }.to_bytes()))
    }

    fn progress(&self) -> Progress {
        let signed = self.rounds.signed_in_round();
        let is_vote = |signed: &Signed| matches!(signed.step, Step::Prepare | Step::Commit);
        let prepared = self.rounds.to_propose_again();
        let unprepared =
            prepared.as_ref().is_none_or(|it| it.certificate.round < self.rounds.round());
        Progress {
            stance: self.stances[usize::from(self.committee.seat)].clone(),
            round_change: self.rounds.round_change(),
            prepared,
            proposal: signed.clone().filter(|_| unprepared).find_map(|it| self.as_proposal(it)),
            votes: signed.filter(is_vote).collect(),
        }
    }

    fn as_proposal(
        &self,
        Signed { round, step, batch, signature, .. }: Signed,
    ) -> Option<Proposal> {
        let Step::Propose { prepared_in } = step else { return None };
        let offer = match prepared_in {
            Some(prepared_in) => Offer::Again { prepared_in, batch: batch? },
            None => Offer::Fresh(self.batches.get(&batch?)?.clone()),
        };
        Some(Proposal { round, offer, signature })
    }
}
