//! Opening an owner's requests, and waiting for their answers.

use crate::platform::{Block, Call, Transaction};
use crate::{Client, Error};
use pir_dsn_chain_types::{self as chain, Account, Amount};
use pir_dsn_types::{BlockNumber, DAY, Fid, Holding, Status, StoreId};
use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

/// The most blocks for which a file can be paid ahead. The chain checks its own limit again.
pub(crate) const MAX_TERM: BlockNumber = 2 * 366 * DAY;

/// Calls in one transaction. So many uploads weigh most of what one transaction may.
pub(crate) const CALLS_AT_ONCE: usize = 320;

impl Client {
    /// Commands that share a home take turns rather than race for the nonce.
    pub(crate) async fn lock_nonce(&self, owner: Account) -> Result<impl Send + use<>, Error> {
        self.platform.lock(format!("nonce-{owner}")).await
    }

    /// Sends, in one transaction, the call that `plan` makes for each claim, given its place in
    /// `claims` and its holding on chain. Returns a block in which they have all taken effect.
    pub(crate) async fn request(
        &self,
        owner: Account,
        claims: &[(StoreId, Fid)],
        plan: impl Fn(usize, Option<Holding>) -> Result<Option<Call>, Error>,
    ) -> Result<Arc<dyn Block>, Error> {
        let _turn = self.lock_nonce(owner).await?;
        let mut refused: Option<(usize, chain::Error)> = None;
        let for_uploads = self.chain.terms().max_open_requests;
        let mut for_others = for_uploads.saturating_mul(2);
        loop {
            let block = self.chain.finalized().await?;
            let holdings = block.holdings(owner, claims).await?;
            let mut seen = HashSet::new();
            let mut calls = Vec::new();
            let mut counts = BTreeMap::new();
            for (at, holding) in holdings.into_iter().enumerate() {
                if seen.insert(claims[at])
                    && let Some(call) = plan(at, holding)?
                {
                    calls.push(call);
                    *counts.entry(claims[at].0).or_default() += 1;
                }
            }
            if calls.is_empty() {
                return Ok(block);
            }
            // An interrupted run's transaction may land just before ours, which then fails. That
            // shows as fewer calls being needed, and is the only refusal worth a second try.
            if let Some((_, error)) = refused.take().filter(|(sent, _)| *sent <= calls.len()) {
                return Err(error.into());
            }
            let has_upload = calls.iter().any(|call| matches!(call, Call::RequestUpload { .. }));
            let limit = if has_upload { for_uploads } else { for_others };
            self.wait_for_room(block, counts, limit).await?;
            let sent = calls.len();
            match self.chain.submit(Transaction::AllOrNone(calls)).await {
                // The first runtime keeps no places for deletions.
                Err(chain::Error::Refused { name, .. })
                    if name == "TooManyRequests" && limit > for_uploads =>
                {
                    for_others = for_uploads;
                }
                Err(error @ chain::Error::Refused { .. }) => refused = Some((sent, error)),
                done => return Ok(done?),
            }
        }
    }

    /// The first block from `block` on in which none of these claims has an open request.
    pub(crate) async fn answered(
        &self,
        mut block: Arc<dyn Block>,
        owner: Account,
        claims: &[(StoreId, Fid)],
    ) -> Result<Arc<dyn Block>, Error> {
        let deadline = block.number().saturating_add(self.chain.terms().request_window);
        let is_open = |held: &Option<Holding>| held.is_some_and(|it| it.status != Status::Stored);
        let mut open = claims.to_vec();
        while let Some(&last) = open.last() {
            // Requests are answered roughly in order, so the last one stands for them all.
            if !block.holdings(owner, &[last]).await?.iter().any(is_open) {
                open.pop();
                let mut holdings = block.holdings(owner, &open).await?.into_iter();
                open.retain(|_| holdings.next().as_ref().is_some_and(is_open));
            } else if block.number() > deadline {
                return Err(Error::Unanswered(last.0));
            } else {
                block = block.next().await?;
            }
        }
        Ok(block)
    }

    /// Waits until each store can take so many more requests. The chain would charge for saying no.
    async fn wait_for_room(
        &self,
        mut block: Arc<dyn Block>,
        counts: BTreeMap<StoreId, u32>,
        limit: u32,
    ) -> Result<(), Error> {
        let deadline = block.number().saturating_add(self.chain.terms().request_window);
        for (store, count) in counts {
            while block.open_requests(store).await?.saturating_add(count) > limit {
                if block.number() > deadline {
                    return Err(Error::Unanswered(store));
                }
                block = block.next().await?;
            }
        }
        Ok(())
    }

    /// The free funds of `account`, and the part of them that it can spend and stay open.
    pub(crate) async fn funds(&self, block: &dyn Block, account: Account) -> Result<Funds, Error> {
        let free = Amount(block.balance(account).await?.free);
        let spendable = Amount(free.0.saturating_sub(self.chain.terms().existential_deposit.0));
        Ok(Funds { account, free, spendable })
    }
}

pub(crate) struct Funds {
    account: Account,
    free: Amount,
    spendable: Amount,
}

impl Funds {
    pub(crate) fn check(&self, needed: Amount) -> Result<(), Error> {
        if needed > self.spendable {
            return Err(Error::CannotAfford { account: self.account, needed, free: self.free });
        }
        Ok(())
    }
}

/// The blocks in `keep`.
pub(crate) fn term(keep: Duration) -> Result<BlockNumber, Error> {
    let blocks = BlockNumber::try_from(keep.as_secs()).ok();
    blocks.filter(|blocks| (1..=MAX_TERM).contains(blocks)).ok_or(Error::BadTerm)
}

/// Checks `term` against the limit that the store's members have set.
pub(crate) async fn check_term(
    block: &dyn Block,
    store: StoreId,
    term: BlockNumber,
) -> Result<(), Error> {
    let exceeded = block.longest_term(store).await?.filter(|longest| term > *longest);
    exceeded.map_or(Ok(()), |longest| Err(Error::TermTooLong { store, longest }))
}

pub(crate) fn check_price(price: Amount, limit: Option<Amount>) -> Result<(), Error> {
    let exceeded = limit.filter(|limit| price > *limit);
    exceeded.map_or(Ok(()), |limit| Err(Error::PriceAboveLimit { price, limit }))
}
