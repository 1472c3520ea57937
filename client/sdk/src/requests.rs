//! Opening an owner's requests, and waiting for their answers.

use crate::{Client, Error, blocking};
use pir_dsn_chain::{self as chain, Block, Call, Key, request_window};
use pir_dsn_types::{Fid, Status, StoreId};
use std::collections::HashSet;

impl Client {
    /// Sends, in one transaction, the call that `plan` makes for each claim, given its place in
    /// `claims` and its status on chain. Returns a block in which they have all taken effect.
    pub(crate) async fn request(
        &self,
        key: &Key,
        claims: &[(StoreId, Fid)],
        plan: impl Fn(usize, Option<Status>) -> Result<Option<Call>, Error>,
    ) -> Result<Block, Error> {
        // Commands that share a home take turns rather than race for the nonce.
        let (home, lock) = (self.home.clone(), format!("nonce-{}", key.account()));
        let _turn = blocking(move || home.lock(&lock)).await?;

        let mut refused: Option<(usize, chain::Error)> = None;
        loop {
            let block = self.chain.finalized().await?;
            let holdings = block.holdings(key.account(), claims).await?;
            let mut seen = HashSet::new();
            let mut calls = Vec::new();
            for (at, holding) in holdings.into_iter().enumerate() {
                if seen.insert(claims[at]) {
                    calls.extend(plan(at, holding.map(|holding| holding.status))?);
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
        key: &Key,
        claims: &[(StoreId, Fid)],
    ) -> Result<Block, Error> {
        let deadline = block.number().saturating_add(request_window());
        loop {
            let holdings = block.holdings(key.account(), claims).await?;
            let is_open = |at: &usize| holdings[*at].is_some_and(|h| h.status != Status::Stored);
            match (0..claims.len()).find(is_open) {
                None => return Ok(block),
                Some(at) if block.number() > deadline => {
                    return Err(Error::Unanswered(claims[at].0));
                }
                Some(_) => block = block.next().await?,
            }
        }
    }
}
