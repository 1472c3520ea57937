//! Opening an owner's requests, and waiting for their answers.

use crate::{Amount, Client, Error, blocking};
use pir_dsn_chain::{self as chain, Account, Block, Call, Key, TERMS, request_window};
use pir_dsn_types::{BlockNumber, Fid, Holding, Status, StoreId};
use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::time::Duration;

/// Calls in one transaction. So many uploads weigh most of what one transaction may.
pub(crate) const CALLS_AT_ONCE: usize = 320;

impl Client {
    /// Commands that share a home take turns rather than race for the nonce.
    pub(crate) async fn turn(&self, key: &Key) -> Result<File, Error> {
        let (home, lock) = (self.home.clone(), format!("nonce-{}", key.account()));
        blocking(move || home.lock(&lock)).await
    }

    /// Sends, in one transaction, the call that `plan` makes for each claim, given its place in
    /// `claims` and its holding on chain. Returns a block in which they have all taken effect.
    pub(crate) async fn request(
        &self,
        key: &Key,
        claims: &[(StoreId, Fid)],
        plan: impl Fn(usize, Option<Holding>) -> Result<Option<Call>, Error>,
    ) -> Result<Block, Error> {
        let _turn = self.turn(key).await?;
        let mut refused: Option<(usize, chain::Error)> = None;
        loop {
            let block = self.chain.finalized().await?;
            let holdings = block.holdings(key.account(), claims).await?;
            let (mut seen, mut calls, mut counts) = (HashSet::new(), Vec::new(), BTreeMap::new());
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
            wait_for_room(block, counts).await?;
            match self.chain.submit(key, &Call::all(&calls)).await {
                Err(error @ chain::Error::Refused { .. }) => refused = Some((calls.len(), error)),
                done => return Ok(done?),
            }
        }
    }

    /// The first block from `block` on in which none of these claims has an open request.
    pub(crate) async fn answered(
        &self,
        mut block: Block,
        owner: Account,
        claims: &[(StoreId, Fid)],
    ) -> Result<Block, Error> {
        let deadline = block.number().saturating_add(request_window());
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
}

/// Waits until each store can take so many more requests. The chain would charge for saying no.
async fn wait_for_room(mut block: Block, counts: BTreeMap<StoreId, u32>) -> Result<(), Error> {
    let deadline = block.number().saturating_add(request_window());
    for (store, count) in counts {
        while block.open_requests(store).await?.saturating_add(count) > TERMS.max_open_requests {
            if block.number() > deadline {
                return Err(Error::Unanswered(store));
            }
            block = block.next().await?;
        }
    }
    Ok(())
}

/// The blocks in `keep`.
pub(crate) fn term(keep: Duration) -> Result<BlockNumber, Error> {
    let blocks = BlockNumber::try_from(keep.as_secs()).ok();
    blocks.filter(|blocks| (1..=TERMS.max_term).contains(blocks)).ok_or(Error::BadTerm)
}

pub(crate) fn check_price(price: Amount, limit: Option<Amount>) -> Result<(), Error> {
    let exceeded = limit.filter(|limit| price > *limit);
    exceeded.map_or(Ok(()), |limit| Err(Error::PriceAboveLimit { price, limit }))
}

/// Fails unless `account` can spend `needed` and stay open.
pub(crate) async fn check_funds(
    block: &Block,
    account: Account,
    needed: Amount,
) -> Result<(), Error> {
    let free = Amount(block.balance(account).await?.free);
    if needed.0 > free.0.saturating_sub(TERMS.existential_deposit) {
        return Err(Error::CannotAfford { account, needed, free });
    }
    Ok(())
}
