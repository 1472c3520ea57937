//! Paying for retrievals, with tokens that cannot be traced to their purchase.

mod buy;
mod deal;
mod handle;
mod need;
mod purse;

pub(crate) use handle::PurseHandle;
pub(crate) use need::Need;
pub use purse::Purse;

use crate::platform::Block;
use crate::progress::Meter;
use crate::requests::check_price;
use crate::target::Target;
use crate::{Client, Error, Stage};
use need::Decision;
use pir_dsn_chain_types::{Account, Amount, Member};
use pir_dsn_types::StoreId;

/// Commands that run short at the same time take turns, and so make one purchase between them.
const BUYING_LOCK: &str = "buying";

/// What came of buying from some miners.
#[derive(Default)]
pub(crate) struct Bought {
    pub(crate) paid: Amount,
    pub(crate) failed: Vec<Shortfall>,
}

/// A miner that gave no tokens, and why.
pub(crate) struct Shortfall {
    miner: Account,
    reason: String,
}

impl Shortfall {
    fn new(miner: &Member, reason: impl ToString) -> Self {
        Self { miner: miner.account, reason: reason.to_string() }
    }

    /// Why the purse may have too few tokens for `miner`.
    pub(crate) fn reason_for(miner: &Member, shortfalls: &[Self]) -> String {
        let found = shortfalls.iter().find(|it| it.miner == miner.account);
        found.map_or("an earlier purchase was too small; try again", |it| &it.reason).into()
    }
}

impl Client {
    /// How many tokens the home has for each of `miners`. No node is asked.
    pub async fn tokens(&self, miners: &[Member]) -> Result<Vec<u64>, Error> {
        let miners = miners.to_vec();
        let count = move |purse: &mut Purse| {
            let count = |miner: &Member| -> u64 {
                let stocks = [purse.stock(miner), purse.old_stock(miner.token_key)];
                stocks.into_iter().flatten().map(|stock| stock.tokens.len() as u64).sum()
            };
            miners.iter().map(count).collect()
        };
        self.purse().update(count).await
    }

    /// Buys `count` tokens, at most 4,096, from each member of `store` that charges, and returns
    /// what that cost. Tokens bought well ahead leave no trace in time of who spends them.
    pub async fn buy_tokens(
        &self,
        store: StoreId,
        count: u32,
        max_price: Option<Amount>,
    ) -> Result<Amount, Error> {
        let block = self.chain.finalized().await?;
        let mut sellers = Target::read(&*block, store).await?.members;
        sellers.retain(charges);
        check_price(sellers.iter().map(|miner| price(miner, count.into())).sum(), max_price)?;
        self.assign_old_tokens(&*block, &sellers).await?;
        drop(block);

        let _buying = self.platform.lock(BUYING_LOCK.into()).await?;
        let all = sellers.len();
        let bought = self.buy(sellers, count, all).await?;
        match bought.failed.into_iter().next() {
            Some(Shortfall { miner, reason }) => Err(Error::NoTokens { miner, reason }),
            None => Ok(bought.paid),
        }
    }

    /// Buys what a fetch from `miners` lacks. It fails if no quorum of them may be paid.
    pub(crate) async fn stock_up(
        &self,
        miners: &[Member],
        need: Need,
        meter: &Meter,
    ) -> Result<Bought, Error> {
        if !miners.iter().any(charges) {
            return Ok(Bought::default());
        }
        let _buying = self.platform.lock(BUYING_LOCK.into()).await?;
        let Decision { sellers, indispensable, left_out } = self.decide(miners, need).await??;
        let mut bought = Bought::default();
        if !sellers.is_empty() {
            meter.enter(Stage::Paying);
            bought = self.buy(sellers, need.purchase_size(), indispensable).await?;
        }
        bought.failed.extend(left_out);
        Ok(bought)
    }

    /// Whether [`stock_up`](Self::stock_up) would buy anything, or fail until the user lets it.
    pub(crate) async fn is_purchase_due(
        &self,
        miners: &[Member],
        need: Need,
    ) -> Result<bool, Error> {
        if !miners.iter().any(charges) {
            return Ok(false);
        }
        let decision = self.decide(miners, need).await?;
        Ok(!decision.is_ok_and(|decision| decision.sellers.is_empty()))
    }

    /// Version 1 kept tokens by key alone, and any miner could list another's key. They go to the
    /// miner that the chain names as the key's holder.
    pub(crate) async fn assign_old_tokens(
        &self,
        block: &dyn Block,
        miners: &[Member],
    ) -> Result<(), Error> {
        let mut keys =
            Vec::from_iter(miners.iter().filter(|it| charges(it)).map(|it| it.token_key));
        if keys.is_empty() {
            return Ok(());
        }
        let old_keys = move |purse: &mut Purse| {
            keys.retain(|key| purse.old_stock(*key).is_some());
            keys
        };
        for key in self.purse().update(old_keys).await? {
            if let Some(holder) = block.token_key_holder(key).await? {
                self.purse().update(move |purse| purse.assign_old_stock(key, holder)).await?;
            }
        }
        Ok(())
    }

    pub(crate) fn purse(&self) -> PurseHandle {
        PurseHandle { platform: self.platform.clone(), chain: self.chain.id() }
    }

    /// The outer error is storage's, and the inner one says why no quorum can be paid.
    async fn decide(
        &self,
        miners: &[Member],
        need: Need,
    ) -> Result<Result<Decision, Error>, Error> {
        let miners = miners.to_vec();
        let buyer = self.chain.owner().map(|owner| owner.account());
        self.purse().update(move |purse| need.decide(&miners, purse, buyer)).await
    }
}

/// What `miner` asks for `count` tokens.
pub(crate) fn price(miner: &Member, count: u64) -> Amount {
    Amount(miner.offer.token_price.saturating_mul(count.into()))
}

fn charges(miner: &Member) -> bool {
    miner.offer.token_price > 0
}
