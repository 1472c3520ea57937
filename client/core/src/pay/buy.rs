//! Buying tokens: record the order, pay on chain, have it signed, take back the deposit.
//!
//! Each step can be done again, so an interrupted purchase goes on and is paid once. Whatever goes
//! wrong with one miner concerns that miner alone.

use super::deal::Deal;
use super::need::{REFUSED, UNSIGNED};
use super::purse::{Purchase, Setback, Step, Stock};
use super::{Bought, Shortfall};
use crate::platform::{Block, Endpoint, Transaction};
use crate::{Client, Error};
use futures::future::join_all;
use pir_dsn_chain_types::{Account, Amount, Member};
use pir_dsn_types::BlockNumber;

/// A payment that is not on chain so many blocks after it was sent will never be.
const PAYMENT_LIFETIME: BlockNumber = 256;

/// One round of buying.
struct Buying<'a> {
    client: &'a Client,
    endpoint: &'a dyn Endpoint,
    bought: Bought,
    /// The deals at each step.
    to_pay: Vec<Deal>,
    to_collect: Vec<Deal>,
    to_close: Vec<Deal>,
}

impl Client {
    /// Buys `count` tokens from each of `sellers`, or finishes what has been paid for already. It
    /// fails if the funds do not reach to `indispensable` of them. The caller holds the lock.
    pub(super) async fn buy(
        &self,
        sellers: Vec<Member>,
        count: u32,
        indispensable: usize,
    ) -> Result<Bought, Error> {
        // Not the peer id under which any of the tokens will be spent.
        let endpoint = self.platform.network.new_endpoint();
        let mut buying = Buying {
            client: self,
            endpoint: &*endpoint,
            bought: Bought::default(),
            to_pay: Vec::new(),
            to_collect: Vec::new(),
            to_close: Vec::new(),
        };
        let sellers = buying.those_that_answer(sellers).await?;
        if !sellers.is_empty() {
            let buyer = self.named_owner().await?.account();
            let _turn = self.lock_nonce(buyer).await?;
            let block = self.chain.finalized().await?;
            for seller in &sellers {
                buying.find_deals(&*block, buyer, seller, count).await?;
            }
            let dispensable = sellers.len().saturating_sub(indispensable);
            buying.keep_within_funds(&*block, buyer, dispensable).await?;
            buying.pay(block.number()).await?;
        }
        buying.collect().await?;
        let Buying { bought, to_close, .. } = buying;
        endpoint.hang_up().await;
        self.close(to_close).await.map(|()| bought)
    }

    async fn close(&self, deals: Vec<Deal>) -> Result<(), Error> {
        let Some(first) = deals.first() else { return Ok(()) };
        let _turn = self.lock_nonce(first.purchase.buyer).await?;
        self.chain
            .submit(Transaction::EachAlone(deals.iter().map(Deal::closing).collect()))
            .await?;
        for Deal { miner, purchase, .. } in deals {
            self.update_stock(&miner, move |stock| stock.forget(&purchase)).await?;
        }
        Ok(())
    }

    async fn update_stock<T: Send + 'static>(
        &self,
        miner: &Member,
        change: impl FnOnce(&mut Stock) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let miner = miner.clone();
        self.purse().update(move |purse| change(purse.stock_mut(&miner))).await
    }
}

impl Buying<'_> {
    /// No one is paid who has not shown that it is there.
    async fn those_that_answer(&mut self, sellers: Vec<Member>) -> Result<Vec<Member>, Error> {
        let endpoint = self.endpoint;
        let probes =
            sellers.iter().map(|seller| async move { endpoint.open(seller).await.map(drop) });
        let probes = join_all(Vec::from_iter(probes)).await;
        let mut answering = Vec::new();
        for (seller, probed) in sellers.into_iter().zip(probes) {
            match probed {
                Ok(()) => answering.push(seller),
                Err(error) => self.set_back(&seller, Setback::Postponed, error.to_string()).await?,
            }
        }
        Ok(answering)
    }

    /// Takes up what earlier runs have left with `seller`, and adds a new deal unless one is paid.
    async fn find_deals(
        &mut self,
        block: &dyn Block,
        buyer: Account,
        seller: &Member,
        count: u32,
    ) -> Result<(), Error> {
        let client = self.client;
        let earlier = client.update_stock(seller, |stock| stock.purchases.clone()).await?;
        let mut has_paid = false;
        let mut unpaid = None;
        for purchase in earlier.into_iter().filter(|purchase| purchase.buyer == buyer) {
            let deal = Deal::new(&client.platform, seller, purchase).await;
            let may_land = block.number() < purchase.sent.saturating_add(PAYMENT_LIFETIME);
            match (deal.is_on_chain(block).await?, purchase.step) {
                (true, Step::Signed) => self.to_close.push(deal),
                (true, _) => {
                    has_paid = true;
                    self.to_collect.push(deal);
                }
                // If its first payment lands after all, the second is refused.
                (false, Step::Begun) if purchase.count == count => unpaid = Some(deal),
                (false, Step::Begun) if may_land => {}
                (false, _) => client.update_stock(seller, move |it| it.forget(&purchase)).await?,
            }
        }
        if !has_paid {
            let seed = client.platform.random.seed();
            let new = Purchase { buyer, seed, count, step: Step::Begun, sent: 0 };
            self.to_pay.push(match unpaid {
                Some(deal) => deal,
                None => Deal::new(&client.platform, seller, new).await,
            });
        }
        Ok(())
    }

    /// Leaves out up to `dispensable` sellers, the dearest first, until the funds are enough.
    async fn keep_within_funds(
        &mut self,
        block: &dyn Block,
        buyer: Account,
        mut dispensable: usize,
    ) -> Result<(), Error> {
        if self.to_pay.is_empty() {
            return Ok(());
        }
        let funds = self.client.funds(block, buyer).await?;
        let deposit = self.client.chain.terms().purchase_deposit;
        self.to_pay.sort_by_key(Deal::price);
        let mut left_out = Vec::new();
        while let Err(error) =
            funds.check(self.to_pay.iter().flat_map(|deal| [deal.price(), deposit]).sum())
        {
            let Some(fewer) = dispensable.checked_sub(1) else { return Err(error) };
            dispensable = fewer;
            left_out.extend(self.to_pay.pop().map(|deal| (deal.miner, error.to_string())));
        }
        for (seller, reason) in left_out {
            self.set_back(&seller, Setback::Postponed, reason).await?;
        }
        Ok(())
    }

    async fn pay(&mut self, now: BlockNumber) -> Result<(), Error> {
        let client = self.client;
        let deals = std::mem::take(&mut self.to_pay);
        if deals.is_empty() {
            return Ok(());
        }
        for Deal { miner, purchase, .. } in &deals {
            let sent = Purchase { sent: now, ..*purchase };
            client.update_stock(miner, move |stock| stock.record(sent)).await?;
        }
        let payments = Transaction::EachAlone(deals.iter().map(Deal::payment).collect());
        let block = client.chain.submit(payments).await?;
        for deal in deals {
            if deal.is_on_chain(&*block).await? {
                self.bought.paid = [self.bought.paid, deal.price()].into_iter().sum::<Amount>();
                self.to_collect.push(deal);
            } else {
                let purchase = deal.purchase;
                client.update_stock(&deal.miner, move |stock| stock.forget(&purchase)).await?;
                self.set_back(&deal.miner, Setback::Refused, REFUSED.into()).await?;
            }
        }
        Ok(())
    }

    async fn collect(&mut self) -> Result<(), Error> {
        let client = self.client;
        let deals = std::mem::take(&mut self.to_collect);
        let asked = deals.iter().map(|deal| deal.collect(&client.platform, self.endpoint));
        let signed = join_all(Vec::from_iter(asked)).await;
        for (deal, signed) in deals.into_iter().zip(signed) {
            let step = if signed.is_ok() { Step::Signed } else { Step::Unsigned };
            let purchase = Purchase { step, ..deal.purchase };
            let tokens = signed.clone().unwrap_or_default();
            let record = move |stock: &mut Stock| {
                stock.record(purchase);
                stock.tokens.extend(tokens);
                stock.setback = None;
            };
            client.update_stock(&deal.miner, record).await?;
            match signed {
                Ok(_) => self.to_close.push(deal),
                Err(why) => {
                    self.bought
                        .failed
                        .push(Shortfall::new(&deal.miner, format!("{why}: {UNSIGNED}")));
                }
            }
        }
        Ok(())
    }

    /// A seller that was refused stays so, or it could make itself a cause to buy by going silent.
    async fn set_back(
        &mut self,
        seller: &Member,
        why: Setback,
        reason: String,
    ) -> Result<(), Error> {
        self.bought.failed.push(Shortfall::new(seller, reason));
        let note = move |stock: &mut Stock| {
            if stock.setback != Some(Setback::Refused) {
                stock.setback = Some(why);
            }
        };
        self.client.update_stock(seller, note).await
    }
}
