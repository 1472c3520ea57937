//! Going through the ways of fetching a file.
//!
//! A store's catalogue is read only when its turn comes, because the set of stores in a link
//! narrows down the file.

use super::answers::Answers;
use super::plan::Plan;
use super::report::Tally;
use super::{GetOptions, Stores, Want, room};
use crate::platform::Platform;
use crate::{Client, Error, Link};
use pir_dsn_types::StoreId;
use std::collections::VecDeque;
use std::sync::Arc;

pub(super) struct Search<'a> {
    options: &'a GetOptions,
    want: Want,
    stores: VecDeque<StoreId>,
    /// The next to try is the last.
    plans: Vec<Plan>,
    has_tried: bool,
    /// Why a store that may have the file was passed over.
    unsuited: Option<Error>,
    /// Set if a store's miners would not scan so much.
    refusal: Option<Error>,
}

impl<'a> Search<'a> {
    pub(super) fn new(link: &Link, want: Want, options: &'a GetOptions) -> Self {
        Self {
            options,
            want,
            stores: link.stores.iter().copied().collect(),
            plans: Vec::new(),
            has_tried: false,
            unsuited: None,
            refusal: None,
        }
    }

    /// `promised` is the room that other fetches have yet to take.
    pub(super) async fn next(
        &mut self,
        client: &Client,
        stores: &mut Stores,
        promised: u64,
    ) -> Result<Option<Plan>, Error> {
        while let Some(plan) = self.next_of_any_size(client, stores).await? {
            let check =
                move |platform: &Platform| room::check(platform, &plan, promised).map(|()| plan);
            match client.platform.blocking(check).await {
                Ok(plan) => {
                    self.has_tried = true;
                    return Ok(Some(plan));
                }
                Err(error) => self.unsuited = Some(error),
            }
        }
        Ok(None)
    }

    pub(super) fn has_more(&self) -> bool {
        !self.plans.is_empty() || !self.stores.is_empty()
    }

    /// Learns what it can from a try that brought too few answers.
    pub(super) async fn note_refusals(
        &mut self,
        client: &Client,
        answers: &Answers,
    ) -> Result<(), Error> {
        let plan = answers.plan();
        if let Some(limit) = answers.scan_limit() {
            let scanned = plan.rows.layout.bytes();
            self.refusal =
                Some(Error::ScanTooLarge { store: plan.rows.source.store, scanned, limit });
        }
        if answers.met_an_older_miner() {
            let rows = plan.rows.clone();
            if let Some(rows) = client.platform.blocking(move |_| rows.for_older_miners()).await? {
                self.plans.insert(0, Plan { rows: Arc::new(rows), ..plan.clone() });
            }
        }
        Ok(())
    }

    pub(super) fn failure(&mut self, tally: Tally) -> Error {
        match (self.refusal.take(), self.unsuited.take()) {
            (Some(refusal), _) => refusal,
            _ if self.has_tried => tally.into_failure(false),
            (None, Some(unsuited)) => unsuited,
            (None, None) => Error::NotFound { fid: self.want.fid },
        }
    }

    async fn next_of_any_size(
        &mut self,
        client: &Client,
        stores: &mut Stores,
    ) -> Result<Option<Plan>, Error> {
        while self.plans.is_empty()
            && let Some(store) = self.stores.pop_front()
        {
            let want = self.want;
            let plans = match stores.get(client, store, self.options).await {
                Ok(view) => client.platform.blocking(move |it| Plan::all(it, view, want)).await,
                Err(error) => Err(error),
            };
            match plans {
                Ok(plans) => self.plans = plans,
                Err(Error::UnknownStore(_) | Error::StoreNotOpen(_)) => {}
                Err(error @ Error::BadOptions { .. }) => self.unsuited = Some(error),
                Err(error) => return Err(error),
            }
        }
        Ok(self.plans.pop())
    }
}
