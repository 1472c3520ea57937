//! A member's work on one height, until it is decided.

mod intake;
mod report;

use crate::committee::Committee;
use crate::compose::compose;
use crate::decision::Decision;
use crate::height::Position;
use crate::journal::{CannotVote, Journal, Record};
use crate::judge::{Verdict, judge};
use crate::message::{Backed, Offer};
use crate::rounds::{Event, Rounds, Wait};
use crate::stance::{Stance, eligible};
use crate::{Output, View};
use pir_dsn_aca::{Hash, Sha256};
use pir_dsn_types::Batch;
use report::Reporter;
use std::collections::BTreeMap;
use std::time::Duration;

pub struct Voting {
    committee: Committee,
    view: View,
    rounds: Rounds,
    /// By seat, our own included.
    stances: Vec<Stance>,
    /// Each seat's latest proposal. The rounds see it only once it has passed our check.
    proposals: BTreeMap<u8, Proposed>,
    /// The batches that we have checked or made.
    batches: BTreeMap<Hash, Batch>,
    /// A decision that another member has shown us.
    told: Option<Backed>,
    /// Whether the log alone led to a decision.
    recalled: bool,
    unlogged: Record,
    reporter: Reporter,
}

struct Proposed {
    round: u32,
    hash: Hash,
    offer: Offer,
}

impl Voting {
    /// Begins the height, or goes on from where `log` ends.
    pub fn resume(
        committee: Committee,
        view: View,
        log: Vec<Record>,
        now: Duration,
    ) -> Result<Self, CannotVote> {
        let mut rounds = Rounds::new(committee.clone(), now);
        let mut batches = BTreeMap::new();
        for record in log {
            let signed = record.events.iter().flat_map(|event| rounds.apply(event, now));
            if signed.collect::<Vec<_>>() != record.signed {
                return Err(CannotVote::Unreadable);
            }
            batches.extend(record.batches.into_iter().map(|batch| (batch.hash::<Sha256>(), batch)));
        }
        let mut stances = vec![Stance::default(); committee.size().into()];
        stances[usize::from(committee.seat)] = Stance::of(&view);
        Ok(Self {
            recalled: rounds.decided().is_some(),
            committee,
            view,
            rounds,
            stances,
            proposals: BTreeMap::new(),
            batches,
            told: None,
            unlogged: Record::default(),
            reporter: Reporter::default(),
        })
    }

    /// Takes a later view of the same height.
    pub fn observe(&mut self, view: View) {
        let stance = Stance::of(&view);
        let own = &mut self.stances[usize::from(self.committee.seat)];
        if *own != stance {
            *own = stance;
            self.reporter.note_change();
        }
        self.view = view;
    }

    /// Takes every step that is now possible, and returns the decision if there is one.
    pub fn advance(
        &mut self,
        now: Duration,
        journal: &mut Journal,
        outputs: &mut Vec<Output>,
    ) -> Option<Decision> {
        while self.decided().is_none()
            && let Some(event) = self.next_event(now)
        {
            self.apply(event, now);
        }
        if !self.unlogged.signed.is_empty() {
            let record = std::mem::take(&mut self.unlogged);
            outputs.push(journal.write(Position::of(&self.view), &record));
        }
        if let Some(decided) = self.decided().cloned() {
            let batch = self.batch(&decided.batch).cloned();
            return Some(Decision::new(&self.committee, decided, batch, self.recalled, now));
        }
        if self.rounds.awaits_proposal() && self.expects_proposal() {
            self.rounds.start_waiting_for_proposal(now);
        }
        outputs.extend(self.report(now));
        None
    }

    pub fn next_deadline(&self) -> Option<Duration> {
        self.rounds.next_deadline().into_iter().chain(self.reporter.next_deadline()).min()
    }

    fn decided(&self) -> Option<&Backed> {
        self.rounds.decided().or(self.told.as_ref())
    }

    fn batch(&self, hash: &Hash) -> Option<&Batch> {
        let proposed = self.proposals.values().filter(|proposed| proposed.hash == *hash);
        let mut unchecked = proposed.filter_map(|proposed| proposed.offer.batch());
        self.batches.get(hash).or_else(|| unchecked.next())
    }

    fn apply(&mut self, event: Event, now: Duration) {
        let round = self.rounds.round();
        let signed = self.rounds.apply(&event, now);
        if !signed.is_empty() || self.rounds.round() != round {
            self.reporter.note_change();
        }
        self.unlogged.signed.extend(signed);
        self.unlogged.events.push(event);
    }

    fn next_event(&mut self, now: Duration) -> Option<Event> {
        let round = self.rounds.round();
        // At least f+1 honest members have checked a prepared batch and hold its bytes. Some may be
        // locked on it, so we must go along even if we could not check it ourselves.
        if let Some(batch) = self.rounds.prepared_in(round)
            && !self.rounds.has_proposal(batch)
        {
            return Some(Event::Proposal { round, prepared_in: None, batch });
        }
        let step = if !self.rounds.awaits_proposal() {
            None
        } else if self.committee.primary(round) == self.committee.seat {
            self.propose(round)
        } else {
            self.consider_proposal(round)
        };
        step.or_else(|| self.rounds.take_expired(now))
    }

    fn propose(&mut self, round: u32) -> Option<Event> {
        if self.rounds.signed_in_round().next().is_some() {
            return None;
        }
        let batch = compose(&self.view, &self.stances, &self.committee, round)?;
        let hash = batch.hash::<Sha256>();
        self.keep(hash, batch);
        Some(Event::Composed { round, batch: hash })
    }

    fn consider_proposal(&mut self, round: u32) -> Option<Event> {
        let primary = self.committee.primary(round);
        let proposed = self.proposals.get(&primary).filter(|proposed| proposed.round == round)?;
        let (hash, prepared_in) = (proposed.hash, proposed.offer.prepared_in());
        match &proposed.offer {
            Offer::Again { prepared_in, .. } => {
                self.rounds.prepared_in(*prepared_in).filter(|prepared| *prepared == hash)?;
            }
            Offer::Fresh(batch) => match judge(batch, &self.view) {
                Verdict::Prepare => self.keep(hash, batch.clone()),
                Verdict::NotYet => return None,
                Verdict::Never(flaw) => {
                    tracing::warn!(seat = primary, round, "refused the primary's batch: {flaw}");
                    return Some(Event::GaveUp { round, wait: Wait::Proposal });
                }
            },
        }
        Some(Event::Proposal { round, prepared_in, batch: hash })
    }

    fn keep(&mut self, hash: Hash, batch: Batch) {
        self.batches.entry(hash).or_insert_with(|| {
            self.unlogged.batches.push(batch.clone());
            batch
        });
    }

    /// Whether the primary is late if it stays silent. Each reason needs an honest member's word.
    fn expects_proposal(&self) -> bool {
        let quorum = self.committee.quorum;
        self.rounds.has_prepared_batch()
            || self.rounds.voters() > quorum.faults()
            || eligible(&self.view, &self.stances, quorum).next().is_some()
    }
}
