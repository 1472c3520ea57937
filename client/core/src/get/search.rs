//! Going through the ways of fetching a file.
//!
//! A store's catalogue is read only when its turn comes, because the set of stores in a link
//! narrows down the file.

use super::answers::Answers;
use super::plan::{self, Plan, Rows, Source};
use super::report::Tally;
use super::{GetOptions, room, spools};
use crate::catalogue::CopyKind;
use crate::pay::Need;
use crate::platform::Platform;
use crate::target::Target;
use crate::{Client, Error, Link, Stage};
use pir_dsn_types::{Fid, StoreId};
use std::collections::VecDeque;
use std::sync::Arc;

pub(super) struct Search<'a> {
    options: &'a GetOptions,
    fid: Fid,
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
    pub(super) fn new(link: &Link, options: &'a GetOptions) -> Self {
        Self {
            options,
            fid: link.fid,
            stores: link.stores.iter().copied().collect(),
            plans: Vec::new(),
            has_tried: false,
            unsuited: None,
            refusal: None,
        }
    }

    pub(super) async fn next(&mut self, client: &Client) -> Result<Option<Plan>, Error> {
        while let Some(plan) = self.next_of_any_size(client).await? {
            let check = move |platform: &Platform| room::check(platform, &plan).map(|()| plan);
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
        // Every miner answers a query over the whole store, which shows no more than the first did.
        if answers.met_a_miner_without_shelves() {
            let source = plan.rows.source.clone();
            let fid = self.fid;
            if let Some(rows) = client.platform.blocking(move |_| Rows::whole(source, fid)).await? {
                self.plans.insert(0, Plan { rows: Arc::new(rows), ..plan.clone() });
            }
        }
        Ok(())
    }

    pub(super) fn failure(self, tally: Tally) -> Error {
        match (self.refusal, self.unsuited) {
            (Some(refusal), _) => refusal,
            _ if self.has_tried => tally.into_failure(false),
            (None, Some(unsuited)) => unsuited,
            (None, None) => Error::NotFound { fid: self.fid },
        }
    }

    async fn next_of_any_size(&mut self, client: &Client) -> Result<Option<Plan>, Error> {
        while self.plans.is_empty()
            && let Some(store) = self.stores.pop_front()
        {
            match plans(client, store, self.fid, self.options).await {
                Ok(plans) => self.plans = plans,
                Err(Error::UnknownStore(_) | Error::StoreNotOpen(_)) => {}
                Err(error @ Error::BadOptions { .. }) => self.unsuited = Some(error),
                Err(error) => return Err(error),
            }
        }
        Ok(self.plans.pop())
    }
}

/// The ways to fetch `fid` from `store`; none if it is not there.
async fn plans(
    client: &Client,
    store: StoreId,
    fid: Fid,
    options: &GetOptions,
) -> Result<Vec<Plan>, Error> {
    options.progress.meter(0).enter(Stage::Searching);
    let block = client.chain.finalized().await?;
    let target = Target::read(&*block, store).await?;
    let shelving = block.shelving(store).await?;
    let summary = block.summary(store).await?;
    let policy = shelving.and_then(|shelving| shelving.at(block.number()));
    let scheme = plan::scheme(&target, options)?;
    let groups = plan::groups(&target, scheme, &mut client.platform.rng());

    // Whether tokens will be bought is settled before the catalogue is read, as far as it can be,
    // so that the node does not see this home's anonymous copy beside the buyer's account.
    client.assign_old_tokens(&*block, &target.members).await?;
    let usual_tokens = plan::usual_tokens(policy, &summary);
    let mut kind = CopyKind::Anonymous;
    if let Some((members, quorum)) = groups.last() {
        let need = Need::new(1, usual_tokens, *quorum, options.max_price);
        if client.is_purchase_due(members, need).await? {
            kind = CopyKind::Apart;
        }
    }
    let catalogue = client.sync_catalogue(&*block, store, summary, kind).await?;

    let source = Source { store, catalogue, scheme, usual_tokens };
    let hide_among = options.hide_among;
    let plan = move |platform: &Platform| {
        let Some(rows) = Rows::new(source, fid, policy, hide_among)?.map(Arc::new) else {
            return Ok(Vec::new());
        };
        let plan = |(members, quorum)| Plan { members, quorum, rows: rows.clone() };
        let mut plans = Vec::from_iter(groups.into_iter().map(plan));
        plans.sort_by_cached_key(|plan| spools::kept_size(platform, plan));
        Ok(plans)
    };
    client.platform.blocking(plan).await
}
