//! Taking some fetches through their steps together.
//!
//! No answer is decoded until all have come. Otherwise the time at which one fetch's queries go out
//! would show how long another's row took.

use super::answers::{self, Answers, Paid};
use super::hang_up::LeftChain;
use super::plan::Plan;
use super::queries::Queries;
use super::report::Tally;
use super::retrieved::Verified;
use super::search::Search;
use super::{GetOptions, Stores, Want};
use crate::progress::Meter;
use crate::{Client, Error, Link, Stage};
use futures::future::join_all;
use std::mem;
use std::sync::Arc;

/// A wave takes no further fetch once it has so many queries. That is half of a miner's places.
const WAVE: usize = 8;

pub(super) struct Batch<'a> {
    options: &'a GetOptions,
    fetches: Vec<Fetch<'a>>,
}

struct Fetch<'a> {
    search: Search<'a>,
    tally: Tally,
    /// Of the try that is waiting to be decoded, one for each row.
    answers: Vec<Answers>,
    end: Option<Result<Verified, Error>>,
}

/// The fetches whose queries go out together, each by its place in the batch.
type Wave = Vec<(usize, Plan)>;

impl<'a> Batch<'a> {
    pub(super) fn new(wants: &[(&Link, Want)], options: &'a GetOptions) -> Self {
        let fetch = |(link, want): &(&Link, Want)| Fetch {
            search: Search::new(link, *want, options),
            tally: Tally::default(),
            answers: Vec::new(),
            end: None,
        };
        Self { options, fetches: wants.iter().map(fetch).collect() }
    }

    /// Asks until each fetch has enough answers or has ended. Says whether any has answers.
    pub(super) async fn ask(
        &mut self,
        client: &Client,
        stores: &mut Stores,
    ) -> Result<bool, Error> {
        loop {
            let wave = self.plan_wave(client, stores).await?;
            if wave.is_empty() {
                return Ok(self.fetches.iter().any(|fetch| !fetch.answers.is_empty()));
            }
            self.send_wave(client, &wave).await?;
            for (at, _) in wave {
                self.fetches[at].give_up_unless_answered(client).await?;
            }
        }
    }

    /// Whether a wrong answer would lead to another try.
    pub(super) fn may_fall_back(&self) -> bool {
        let could = |fetch: &Fetch| !fetch.answers.is_empty() && fetch.search.has_more();
        self.options.fallback && self.fetches.iter().any(could)
    }

    /// Ends each fetch that has answers, unless they are wrong and it may ask elsewhere.
    pub(super) async fn decode(&mut self, chain: LeftChain) -> Result<(), Error> {
        let counts = Vec::from_iter(self.fetches.iter().map(|fetch| fetch.answers.len()));
        let all = Vec::from_iter(self.fetches.iter_mut().flat_map(|it| mem::take(&mut it.answers)));
        let mut decoded = answers::into_rows(all, chain).await?.into_iter();
        for (fetch, count) in self.fetches.iter_mut().zip(counts).filter(|(_, count)| *count > 0) {
            let mut rows = Vec::new();
            for (row, tally) in decoded.by_ref().take(count) {
                fetch.tally.add(tally);
                rows.extend(row);
            }
            let untried = fetch.search.has_more();
            if rows.len() == count {
                fetch.end = Some(Ok(Verified::new(rows, mem::take(&mut fetch.tally))));
            } else if !(self.options.fallback && untried) {
                fetch.end = Some(Err(mem::take(&mut fetch.tally).into_failure(untried)));
            }
        }
        Ok(())
    }

    /// In the order in which they were wanted.
    pub(super) fn into_ends(self) -> Vec<Result<Verified, Error>> {
        let end = |mut it: Fetch| it.end.unwrap_or_else(|| Err(it.search.failure(it.tally)));
        self.fetches.into_iter().map(end).collect()
    }

    async fn plan_wave(&mut self, client: &Client, stores: &mut Stores) -> Result<Wave, Error> {
        let waiting = self.fetches.iter().flat_map(|fetch| &fetch.answers);
        let mut promised: u64 = waiting.map(|it| it.plan().rows.layout.width()).sum();
        let mut queries = 0;
        let mut wave = Wave::new();
        for (at, fetch) in self.fetches.iter_mut().enumerate() {
            if fetch.end.is_some() || !fetch.answers.is_empty() || queries >= WAVE {
                continue;
            }
            match fetch.search.next(client, stores, promised).await? {
                Some(plan) => {
                    queries += plan.rows.wanted.len();
                    promised = promised.saturating_add(plan.room());
                    wave.push((at, plan));
                }
                None => fetch.end = Some(Err(fetch.search.failure(mem::take(&mut fetch.tally)))),
            }
        }
        Ok(wave)
    }

    /// Pays, sends the queries, spools the answers and hangs up on the miners.
    async fn send_wave(&mut self, client: &Client, wave: &Wave) -> Result<(), Error> {
        let download = wave.iter().map(|(_, plan)| plan.download()).fold(0, u64::saturating_add);
        let meter = Arc::new(self.options.progress.meter(download));
        let mut ready = Vec::new();
        // What has been paid for is asked even if the rest cannot be, so that no token is lost.
        let all_paid = self.pay(client, wave, &meter, &mut ready).await;
        let (places, paid): (Vec<usize>, Vec<Paid>) = ready.into_iter().unzip();
        let asked = join_all(Vec::from_iter(paid.into_iter().map(Answers::ask))).await;
        for (at, answers) in places.into_iter().zip(asked) {
            self.fetches[at].answers.push(answers?);
        }
        all_paid
    }

    async fn pay(
        &self,
        client: &Client,
        wave: &Wave,
        meter: &Arc<Meter>,
        ready: &mut Vec<(usize, Paid)>,
    ) -> Result<(), Error> {
        let sharing = wave.iter().map(|(_, plan)| plan.rows.wanted.len() as u32).sum();
        for (at, plan) in wave {
            meter.enter(Stage::Planned { size: plan.rows.entry.size });
            for nth in 0..plan.rows.wanted.len() {
                let need = plan.need(self.options.max_price);
                let bought = client.stock_up(&plan.members, need, meter).await?;
                let queries =
                    Queries::new(client, plan.clone(), nth, sharing, meter.clone()).await?;
                ready.push((*at, Paid::new(queries, &bought).await?));
            }
        }
        Ok(())
    }
}

impl Fetch<'_> {
    async fn give_up_unless_answered(&mut self, client: &Client) -> Result<(), Error> {
        let Some(too_few) = self.answers.iter().find(|it| !it.are_enough()) else { return Ok(()) };
        self.search.note_refusals(client, too_few).await?;
        for answers in mem::take(&mut self.answers) {
            self.tally.add(answers.give_up().await?);
        }
        Ok(())
    }
}
