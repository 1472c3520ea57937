//! A height that is decided, but that the chain has yet to show.

use crate::Output;
use crate::committee::Committee;
use crate::message::{Backed, Body, Message};
use crate::timing::{RESEND, SUBMIT_TURN};
use pir_dsn_types::{Batch, Certificate};
use std::time::Duration;

pub struct Decision {
    /// Tells the other members, who may lack votes that we have. A lone miner has no one to tell.
    announcement: Option<Repeating<Vec<u8>>>,
    /// A member that knows only the batch's hash leaves this to the f+1 honest ones that checked it.
    submission: Option<Repeating<(Batch, Certificate)>>,
}

impl Decision {
    /// `recalled` says that the decision comes from the log, so we may have submitted it already.
    pub fn new(
        committee: &Committee,
        decided: Backed,
        batch: Option<Batch>,
        recalled: bool,
        now: Duration,
    ) -> Self {
        let size = committee.size();
        let place = (committee.seat + size - committee.primary(decided.certificate.round)) % size;
        let submission = batch.map(|batch| Repeating {
            item: (batch, decided.certificate.clone()),
            next: now + SUBMIT_TURN * (u32::from(place) + u32::from(recalled)),
            period: SUBMIT_TURN * (u32::from(size) + 1),
        });
        let announcement = (size > 1).then(|| Repeating {
            item: Message { height: committee.height, body: Body::Decided(decided) }.to_bytes(),
            next: now,
            period: RESEND,
        });
        Self { announcement, submission }
    }

    pub fn advance(&mut self, now: Duration, outputs: &mut Vec<Output>) {
        if let Some(message) = self.announcement.as_mut().and_then(|item| item.due(now)) {
            outputs.push(Output::Broadcast(message));
        }
        if let Some((batch, certificate)) = self.submission.as_mut().and_then(|item| item.due(now))
        {
            outputs.push(Output::Submit(batch, certificate));
        }
    }

    pub fn next_deadline(&self) -> Option<Duration> {
        let announce = self.announcement.iter().map(|item| item.next);
        announce.chain(self.submission.iter().map(|item| item.next)).min()
    }
}

struct Repeating<T> {
    item: T,
    next: Duration,
    period: Duration,
}

impl<T: Clone> Repeating<T> {
    fn due(&mut self, now: Duration) -> Option<T> {
        (self.next <= now).then(|| {
            self.next = now + self.period;
            self.item.clone()
        })
    }
}
