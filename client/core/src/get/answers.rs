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
use crate::pay::{Bought, Shortfall};
use crate::platform::Platform;
use crate::{Error, Stage};
use futures::future::join_all;
use pir_dsn_wire::{self as wire, Refusal};
use std::sync::Arc;
use std::time::Duration;

const DAMAGED: &str = "an earlier release kept the start of its answer, which may have been \
                       damaged here; try again";

/// Queries with their tokens, which have left the purse.
pub(super) struct Paid {
    queries: Queries,
    calls: Vec<Call>,
    quorum: usize,
    /// By seat, for a member that gets no call.
    outcomes: Vec<Outcome>,
    tally: Tally,
}

/// What has come for one row. The client has hung up on the miners.
pub(super) struct Answers {
    queries: Arc<Queries>,
    /// By seat.
    outcomes: Vec<Outcome>,
    hung_up: HungUp,
    tally: Tally,
}

impl Paid {
    /// Pays for every member that can be paid. `bought` says why some may not be.
    pub(super) async fn new(queries: Queries, bought: &Bought) -> Result<Self, Error> {
        let tally = Tally { bought: bought.paid, resumed: queries.resume(), ..Tally::default() };
        let Plan { members, quorum, rows } = &queries.plan;
        let taken = queries.purse.take(members.clone(), rows.tokens()).await?;
        // A member is cut off early only if it could be asked again.
        let quorum = if taken.leaves_enough_for_another { *quorum } else { members.len() };

        let mut outcomes = Vec::new();
        let mut calls = Vec::new();
        for (seat, (member, tokens)) in members.iter().zip(taken.tokens).enumerate() {
            outcomes.push(Outcome::NotAsked(Shortfall::reason_for(member, &bought.failed)));
            calls.extend(tokens.map(|tokens| Call::new(seat, tokens)));
        }
        Ok(Self { queries, calls, quorum, outcomes, tally })
    }
}

/// For each of `all` its row, or `None` if too many answers are wrong, and what it has taken.
pub(super) async fn into_rows(
    mut all: Vec<Answers>,
    chain: LeftChain,
) -> Result<Vec<(Option<Row>, Tally)>, Error> {
    let mut verdicts = Vec::new();
    for answers in &all {
        verdicts.push(answers.decode(&chain).await?);
    }
    if all.iter().zip(&verdicts).any(|(answers, verdict)| answers.need_the_late(verdict)) {
        wait_out_decoding(&all).await;
        let mut asks = Vec::new();
        for (at, answers) in all.iter_mut().enumerate() {
            if answers.need_the_late(&verdicts[at]) {
                asks.push(async move { answers.ask_the_late().await.map(|()| at) });
            }
        }
        for asked in join_all(asks).await {
            let at = asked?;
            verdicts[at] = all[at].decode(&chain).await?;
        }
    }
    for (answers, verdict) in all.iter_mut().zip(&verdicts) {
        answers.conclude(verdict).await?;
    }
    if chain.is_still_there() {
        wait_out_decoding(&all).await;
    }
    Ok(verdicts.into_iter().zip(all).map(|(verdict, it)| (verdict.row, it.tally)).collect())
}

/// Returns at a time that the layouts and the last hang-up fix.
async fn wait_out_decoding(all: &[Answers]) {
    let allowance = |it: &Answers| row::decoding_allowance(&it.plan().rows, it.whole_seats().len());
    let pause = row::ALLOWANCE_TO_START + all.iter().map(allowance).sum::<Duration>();
    if let Some(last) = all.iter().max_by_key(|it| it.hung_up.at()) {
        last.hung_up.wait_out(pause, &last.queries.platform).await;
    }
}

impl Answers {
    pub(super) async fn ask(paid: Paid) -> Result<Self, Error> {
        let Paid { mut queries, calls, quorum, mut outcomes, mut tally } = paid;
        let hung_up = exchange::run(&queries, calls, quorum, &mut outcomes, &mut tally).await?;
        // One miner is never asked twice, and its queries are too long to keep for a whole batch.
        if queries.encrypted.secret.is_some() {
            queries.encrypted.bodies.clear();
        }
        Ok(Self { queries: Arc::new(queries), outcomes, hung_up, tally })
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

    pub(super) fn met_an_older_miner(&self) -> bool {
        self.outcomes.iter().any(|outcome| self.unknown_feature(outcome).is_some())
    }

    /// Ends a try that brought too few answers. What has come is kept for the next.
    pub(super) async fn give_up(mut self) -> Result<Tally, Error> {
        let is_refused = self.met_an_older_miner() || self.scan_limit().is_some();
        if is_refused || self.queries.spools.size() == 0 {
            self.discard().await;
        }
        self.blame_the_silent();
        self.note_failure().await.map(|()| self.tally)
    }

    fn need_the_late(&self, verdict: &Verdict) -> bool {
        verdict.row.is_none() && self.outcomes.iter().any(|it| matches!(it, Outcome::Late))
    }

    async fn conclude(&mut self, verdict: &Verdict) -> Result<(), Error> {
        self.discard().await;
        self.blame_the_silent();
        self.blame_the_wrong(verdict);
        if verdict.row.is_none() {
            self.note_failure().await?;
        }
        Ok(())
    }

    async fn decode(&self, chain: &LeftChain) -> Result<Verdict, Error> {
        self.queries.meter.enter(Stage::Decoding);
        let decoded = row::decode(&self.queries, self.whole_seats(), &self.hung_up, chain).await;
        if decoded.is_err() {
            self.discard().await;
        }
        decoded
    }

    async fn ask_the_late(&mut self) -> Result<(), Error> {
        let Queries { plan, purse, .. } = &*self.queries;
        let late = self.seats(|outcome| matches!(outcome, Outcome::Late));
        let members = Vec::from_iter(late.iter().map(|&seat| plan.members[seat].clone()));
        let taken = purse.take(members, plan.rows.tokens()).await?;
        let paid = late.into_iter().zip(taken.tokens);
        let calls = Vec::from_iter(paid.filter_map(|(seat, it)| Some(Call::new(seat, it?))));
        let all = calls.len();
        let Self { queries, outcomes, tally, .. } = self;
        self.hung_up = exchange::run(queries, calls, all, outcomes, tally).await?;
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

    fn blame_the_silent(&mut self) {
        for (member, outcome) in self.queries.plan.members.iter().zip(&self.outcomes) {
            let detail = match (outcome, self.unknown_feature(outcome)) {
                (Outcome::Whole, _) => continue,
                (_, Some(feature)) => format!("it does not know {feature}"),
                (Outcome::Late, _) => wire::Error::Timeout.to_string(),
                (Outcome::Failed(error), _) => error.to_string(),
                (Outcome::NotAsked(why), _) => format!("not asked, for lack of tokens: {why}"),
            };
            self.tally.blame(member, Reason::Silent, Some(detail));
        }
    }

    fn blame_the_wrong(&mut self, verdict: &Verdict) {
        self.tally.unattributed |= verdict.has_unattributed_fault;
        for &seat in &verdict.wrong {
            let member = &self.queries.plan.members[seat];
            if self.queries.spools.by_seat[seat].is_as_received {
                self.tally.blame(member, Reason::Wrong, None);
            } else {
                self.tally.blame(member, Reason::Silent, Some(DAMAGED.into()));
            }
        }
    }

    /// What the member has shown that it does not know.
    fn unknown_feature(&self, outcome: &Outcome) -> Option<&'static str> {
        let is_refused =
            matches!(outcome, Outcome::Failed(wire::Error::Refused(Refusal::Malformed)));
        self.plan().rows.newest_feature().filter(|_| is_refused)
    }

    fn whole_seats(&self) -> Vec<usize> {
        self.seats(|outcome| matches!(outcome, Outcome::Whole))
    }

    fn seats(&self, is_meant: impl Fn(&Outcome) -> bool) -> Vec<usize> {
        (0..self.outcomes.len()).filter(|&seat| is_meant(&self.outcomes[seat])).collect()
    }
}
