//! Buying tokens: record the order, pay on chain, have it signed, take back the deposit.
//!
//! Each step can be done again, so an interrupted purchase goes on and is paid once.

use super::purse::{Purchase, Step};
use crate::requests::check_funds;
use crate::{Amount, Client, Error, blocking};
use futures::future::join_all;
use pir_dsn_chain::{self as chain, Call, Key, Member, TERMS};
use pir_dsn_tokens::{Order, Token, signed_len};
use pir_dsn_wire::{self as wire, Endpoint, Identity, Reply, Request};
use rand::{Rng, rngs::OsRng};
use std::sync::Arc;
use std::time::Duration;

/// How long a miner has to show that it is there before it is paid.
const PROBE: Duration = Duration::from_secs(3);

pub(super) const UNSIGNED: &str =
    "it has not signed the tokens that it was paid for; `pir-dsn tokens buy` asks it again";

/// What came of buying from some miners.
#[derive(Default)]
pub(super) struct Bought {
    pub(super) paid: Amount,
    /// The miners that gave no tokens, and why.
    pub(super) failed: Vec<(Member, String)>,
}

struct Deal {
    miner: Member,
    purchase: Purchase,
    order: Arc<Order>,
}

impl Client {
    /// Buys `count` tokens from each of `miners`, or finishes an earlier purchase from it. The
    /// caller holds the lock on buying.
    ///
    /// Unless the user `insists`, a miner that once failed to sign is not asked again. Or it could
    /// make every retrieval begin by naming the buyer.
    pub(super) async fn buy(
        &self,
        key: &Key,
        miners: Vec<Member>,
        count: u32,
        insists: bool,
    ) -> Result<Bought, Error> {
        // Not the peer id under which any of the tokens will be spent.
        let (endpoint, buyer) = (Endpoint::new(&Identity::fresh()), key.account());
        let (mut bought, mut deals) = (Bought::default(), Vec::new());
        let probes = join_all(Vec::from_iter(miners.iter().map(|it| probe(&endpoint, it)))).await;
        for (miner, probed) in miners.into_iter().zip(probes) {
            let seller = miner.token_key;
            let earlier = self.with_purse(move |purse| purse.purchase(buyer, seller)).await?;
            match (probed, earlier) {
                (Err(error), _) => bought.failed.push((miner, error.to_string())),
                (_, Some(it)) if it.step == Step::Unsigned && !insists => {
                    bought.failed.push((miner, UNSIGNED.into()));
                }
                (_, Some(it)) if it.step != Step::Signed => deals.push(Deal::new(miner, it).await),
                (_, unclosed) => {
                    if let Some(unclosed) = unclosed {
                        self.close(key, &[Deal::new(miner.clone(), unclosed).await]).await?;
                    }
                    let new = Purchase { seed: OsRng.r#gen(), count, step: Step::Begun };
                    self.with_purse(move |purse| purse.record(buyer, seller, Some(new), &[]))
                        .await?;
                    deals.push(Deal::new(miner, new).await);
                }
            }
        }
        bought.paid = self.pay(key, &deals, count).await?;

        let signed = join_all(Vec::from_iter(deals.iter().map(|it| it.sign(&endpoint, key)))).await;
        endpoint.hang_up().await;
        let mut done = Vec::new();
        for (deal, signed) in deals.into_iter().zip(signed) {
            let step = if signed.is_ok() { Step::Signed } else { Step::Unsigned };
            let (seller, purchase) = (deal.miner.token_key, Purchase { step, ..deal.purchase });
            let tokens = signed.as_ref().cloned().unwrap_or_default();
            self.with_purse(move |purse| purse.record(buyer, seller, Some(purchase), &tokens))
                .await?;
            match signed {
                Ok(_) => done.push(deal),
                Err(why) => bought.failed.push((deal.miner, format!("{why}: {UNSIGNED}"))),
            }
        }
        self.close(key, &done).await.map(|()| bought)
    }

    /// Pays for the deals that are not on chain. None may cost more than `count` tokens do.
    async fn pay(&self, key: &Key, deals: &[Deal], count: u32) -> Result<Amount, Error> {
        let _turn = self.turn(key).await?;
        let mut may_retry = true;
        loop {
            let block = self.chain.finalized().await?;
            let (mut calls, mut prices) = (Vec::new(), Vec::new());
            for Deal { miner, purchase, order } in deals {
                if block.purchase(key.account(), order.digest()).await?.is_none() {
                    let price = super::price(miner, purchase.count.min(count).into());
                    calls.push(Call::buy_tokens(
                        miner.account,
                        order.digest(),
                        purchase.count,
                        price.0,
                    ));
                    prices.push(price);
                }
            }
            if calls.is_empty() {
                return Ok(Amount(0));
            }
            let needed = prices.iter().flat_map(|&price| [price, Amount(TERMS.purchase_deposit)]);
            check_funds(&block, key.account(), needed.sum()).await?;
            match self.chain.submit(key, &Call::all(&calls)).await {
                // An interrupted run's transaction has landed just before ours.
                Err(chain::Error::Refused { name, .. }) if name == "AlreadyBought" && may_retry => {
                    may_retry = false;
                }
                done => return Ok(done.map(|_| prices.into_iter().sum())?),
            }
        }
    }

    async fn close(&self, key: &Key, deals: &[Deal]) -> Result<(), Error> {
        let (_turn, buyer) = (self.turn(key).await?, key.account());
        let (block, mut calls) = (self.chain.finalized().await?, Vec::new());
        for digest in Vec::from_iter(deals.iter().map(|deal| deal.order.digest())) {
            calls
                .extend(block.purchase(buyer, digest).await?.map(|_| Call::close_purchase(digest)));
        }
        if !calls.is_empty() {
            self.chain.submit(key, &Call::all(&calls)).await?;
        }
        let sellers = Vec::from_iter(deals.iter().map(|deal| deal.miner.token_key));
        self.with_purse(move |purse| {
            sellers.into_iter().try_for_each(|seller| purse.record(buyer, seller, None, &[]))
        })
        .await
    }
}

impl Deal {
    async fn new(miner: Member, purchase: Purchase) -> Self {
        let order = blocking(move || Order::new(purchase.seed, purchase.count)).await;
        Self { miner, purchase, order: Arc::new(order) }
    }

    async fn sign(&self, endpoint: &Endpoint, buyer: &Key) -> Result<Vec<Token>, String> {
        let (buyer, count) = (buyer.account().0, self.purchase.count);
        let ask = || async {
            let mut channel = endpoint.open(&self.miner.peer, &self.miner.address).await?;
            channel.send(&Request::Sign { buyer, count }).await?;
            channel.expect(Reply::Ready).await?;
            channel.write(self.order.blinded().as_flattened()).await?;
            channel.expect(Reply::Ready).await?;
            channel.read(signed_len(count as usize)).await
        };
        let signed = crate::busy::while_busy(ask).await.map_err(|error| error.to_string())?;
        let (order, key) = (self.order.clone(), self.miner.token_key);
        blocking(move || order.redeem(key, &signed)).await.map_err(|error| error.to_string())
    }
}

async fn probe(endpoint: &Endpoint, miner: &Member) -> Result<(), wire::Error> {
    let opened = tokio::time::timeout(PROBE, endpoint.open(&miner.peer, &miner.address)).await;
    opened.map_err(|_| wire::Error::Timeout)?.map(drop)
}
