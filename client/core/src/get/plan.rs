//! Working out what to ask of whom.

use super::rows::Rows;
use super::stores::{Group, StoreView};
use super::{Want, spools};
use crate::Error;
use crate::pay::Need;
use crate::platform::Platform;
use pir_dsn_chain_types::{Amount, Member};
use std::sync::Arc;

/// One try at a file or a range: for each wanted row, one query to each of `members`.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) members: Vec<Member>,
    /// How many whole answers start the grace time of the others.
    pub(super) quorum: usize,
    pub(super) rows: Arc<Rows>,
}

impl Plan {
    /// The ways to fetch from `store`; none if the file is not there. The first to try is the last.
    pub(super) fn all(
        platform: &Platform,
        store: StoreView,
        want: Want,
    ) -> Result<Vec<Self>, Error> {
        let StoreView { source, groups } = store;
        let Some(current) = Rows::new(source.clone(), want)?.map(Arc::new) else {
            return Ok(Vec::new());
        };
        let mut plans = Vec::new();
        for Group { members, quorum } in groups {
            let mut plan = Self { members, quorum, rows: current.clone() };
            if let Some(origin) = spools::kept_origin(platform, &plan)
                && origin.digest != current.origin.digest
                && let Some(earlier) = Rows::as_before(source.clone(), want, &origin)?
            {
                plan.rows = Arc::new(earlier);
            }
            plans.push(plan);
        }
        plans.sort_by_cached_key(|plan| spools::kept_size(platform, plan));
        Ok(plans)
    }

    /// The row that its `nth` query is for.
    pub(super) fn row(&self, nth: usize) -> usize {
        self.rows.wanted[nth].0.row
    }

    /// The bytes of all answers together.
    pub(super) fn download(&self) -> u64 {
        let answers = self.members.len() * self.rows.wanted.len();
        self.rows.answer_len().saturating_mul(answers as u64)
    }

    /// The bytes of those answers, and of the rows that they give.
    pub(super) fn room(&self) -> u64 {
        self.download().saturating_add(self.rows.layout.width() * self.rows.wanted.len() as u64)
    }

    /// What each of its queries needs.
    pub(super) fn need(&self, max_price: Amount) -> Need {
        Need::new(self.rows.tokens(), self.rows.source.usual_tokens, self.quorum, max_price)
    }
}
