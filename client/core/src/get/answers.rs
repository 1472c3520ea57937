//! Spooled answers, and the way from them to a row that is known to be right.
//!
//! A subnet's first round does not wait long for its last members. If the answers at hand then give
//! no right row, some are lies, and the members that were cut off are asked again with their full
//! time. That shows nothing of the file: a lie spoils whichever row is wanted, since its sender
//! does not know which that is, and the second round starts after a pause that the layout fixes.

use super::exchange::{self, Call, Outcome};
use super::hang_up::{HungUp, LeftChain};
use super::plan::Plan;
use super::queries::Queries;
use super::report::{Reason, Tally};
use super::row::{self, Row, Verdict};
use crate::pay::Shortfall;
use crate::platform::Platform;
use crate::{Error, Stage};
use pir_dsn_wire::{self as wire, Refusal};
use std::sync::Arc;

const DAMAGED: &str = "an earlier release kept the start of its answer, which may have been \
                       damaged here; try again";

/// What has come of a try. The client has hung up on the miners.
pub(super) struct Answers {
    queries: Arc<Queries>,
    /// By seat.
    outcomes: Vec<Outcome>,
    hung_up: HungUp,
}

impl Answers {
    /// Asks every member that can be paid. `shortfalls` say why some may not be.
    pub(super) async fn ask(
        queries: Queries,
        shortfalls: &[Shortfall],
        tally: &mut Tally,
    ) -> Result<Self, Error> {
        let Plan { members, quorum, rows } = &queries.plan;
        let taken = queries.purse.take(members.clone(), rows.tokens()).await?;
        // A member is cut off early only if it could be asked again.
        let quorum = if taken.leaves_enough_for_another { *quorum } else { members.len() };

        let mut outcomes = Vec::new();
        let mut calls = Vec::new();
        for (seat, (member, tokens)) in members.iter().zip(taken.tokens).enumerate() {
            outcomes.push(Outcome::NotAsked(Shortfall::reason_for(member, shortfalls)));
            calls.extend(tokens.map(|tokens| Call::new(seat, tokens)));
        }
        let hung_up = exchange::run(&queries, calls, quorum, &mut outcomes, tally).await?;
        Ok(Self { queries: Arc::new(queries), outcomes, hung_up })
    }

    pub(super) fn plan(&self) -> &Plan {
        &self.queries.plan
    }

    /// Whether they could give a row. This does not depend on the file.
    pub(super) fn are_enough(&self) -> bool {
        self.whole_seats().len() >= self.plan().rows.answers_needed()
    }

    /// The most that the members would scan, if that limit alone leaves too few answers.
    pub(super) fn scan_limit(&self) -> Option<u64> {
        let limits = Vec::from_iter(self.outcomes.iter().filter_map(|outcome| match outcome {
            Outcome::Failed(wire::Error::ScanTooLarge { limit }) => Some(*limit),
            _ => None,
        }));
        let others = self.outcomes.len() - limits.len();
        limits.into_iter().max().filter(|_| others < self.plan().rows.answers_needed())
    }

    pub(super) fn met_a_miner_without_shelves(&self) -> bool {
        self.outcomes.iter().any(|outcome| self.shows_no_shelves(outcome))
    }

    /// Ends a try that brought too few answers. What has come is kept for the next.
    pub(super) async fn give_up(self, tally: &mut Tally) -> Result<(), Error> {
        let is_worth_keeping =
            self.queries.spools.size() > 0 && !self.met_a_miner_without_shelves();
        if !is_worth_keeping {
            self.discard().await;
        }
        self.blame_the_silent(tally);
        self.note_failure().await
    }

    /// The wanted row, or `None` if too many answers are wrong.
    pub(super) async fn into_row(
        mut self,
        chain: LeftChain,
        tally: &mut Tally,
    ) -> Result<Option<Row>, Error> {
        let mut verdict = self.decode(&chain).await?;
        if verdict.row.is_none() && self.outcomes.iter().any(|it| matches!(it, Outcome::Late)) {
            self.wait_out_decoding().await;
            self.ask_the_late(tally).await?;
            verdict = self.decode(&chain).await?;
        }
        self.discard().await;
        self.blame_the_silent(tally);
        self.blame_the_wrong(&verdict, tally);
        if verdict.row.is_none() {
            self.note_failure().await?;
        }
        if chain.is_still_there() {
            self.wait_out_decoding().await;
        }
        Ok(verdict.row)
    }

    async fn decode(&self, chain: &LeftChain) -> Result<Verdict, Error> {
        self.queries.meter.enter(Stage::Decoding);
        let decoded = row::decode(&self.queries, self.whole_seats(), &self.hung_up, chain).await;
        if decoded.is_err() {
            self.discard().await;
        }
        decoded
    }

    async fn wait_out_decoding(&self) {
        let pause = row::decoding_allowance(&self.plan().rows, self.whole_seats().len());
        self.hung_up.wait_out(pause, &self.queries.platform).await;
    }

    async fn ask_the_late(&mut self, tally: &mut Tally) -> Result<(), Error> {
        let Queries { plan, purse, .. } = &*self.queries;
        let late = self.seats(|outcome| matches!(outcome, Outcome::Late));
        let members = Vec::from_iter(late.iter().map(|&seat| plan.members[seat].clone()));
        let taken = purse.take(members, plan.rows.tokens()).await?;
        let paid = late.into_iter().zip(taken.tokens);
        let calls = Vec::from_iter(paid.filter_map(|(seat, it)| Some(Call::new(seat, it?))));
        let all = calls.len();
        self.hung_up = exchange::run(&self.queries, calls, all, &mut self.outcomes, tally).await?;
        Ok(())
    }

    async fn discard(&self) {
        let queries = self.queries.clone();
        self.queries.platform.blocking(move |_: &Platform| queries.spools.discard()).await;
    }

    /// A subnet that has failed needs all of its members next time. Whether one miner's answer was
    /// right can depend on the file, so that must change nothing.
    async fn note_failure(&self) -> Result<(), Error> {
        match &self.plan().members[..] {
            [_] => Ok(()),
            members => self.queries.purse.resume_buying_from(members.to_vec()).await,
        }
    }

    fn blame_the_silent(&self, tally: &mut Tally) {
        for (member, outcome) in self.plan().members.iter().zip(&self.outcomes) {
            let detail = match outcome {
                Outcome::Whole => continue,
                _ if self.shows_no_shelves(outcome) => "it does not know shelves".into(),
                Outcome::Late => wire::Error::Timeout.to_string(),
                Outcome::Failed(error) => error.to_string(),
                Outcome::NotAsked(reason) => format!("not asked, for lack of tokens: {reason}"),
            };
            tally.blame(member, Reason::Silent, Some(detail));
        }
    }

    fn blame_the_wrong(&self, verdict: &Verdict, tally: &mut Tally) {
        tally.unattributed |= verdict.has_unattributed_fault;
        for &seat in &verdict.wrong {
            let member = &self.plan().members[seat];
            if self.queries.spools.by_seat[seat].is_as_received {
                tally.blame(member, Reason::Wrong, None);
            } else {
                tally.blame(member, Reason::Silent, Some(DAMAGED.into()));
            }
        }
    }

    fn shows_no_shelves(&self, outcome: &Outcome) -> bool {
        self.plan().rows.shelf.is_some()
            && matches!(outcome, Outcome::Failed(wire::Error::Refused(Refusal::Malformed)))
    }

    fn whole_seats(&self) -> Vec<usize> {
        self.seats(|outcome| matches!(outcome, Outcome::Whole))
    }

    fn seats(&self, is_meant: impl Fn(&Outcome) -> bool) -> Vec<usize> {
        (0..self.outcomes.len()).filter(|&seat| is_meant(&self.outcomes[seat])).collect()
    }
}
