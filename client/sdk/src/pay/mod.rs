//! Paying for retrievals, with tokens that cannot be traced to their purchase.

mod buy;
mod purse;

pub(crate) use purse::Purse;

use crate::client::Target;
use crate::progress::Meter;
use crate::requests::check_price;
use crate::{Amount, Client, Error, GetOptions, Stage, blocking};
use pir_dsn_chain::{Key, Member};
use pir_dsn_tokens::Token;
use pir_dsn_types::StoreId;
use pir_dsn_types::tokens::{MAX_TOKENS, TokenKey, per_query};
use std::fs::File;

/// How many retrievals one purchase is for. Only the first of them follows it closely.
const BULK: u64 = 32;

/// What one miner is given with a query: its tokens, none if it is free, or why it is not asked.
pub(crate) type Fare = Result<Vec<Token>, String>;

impl Client {
    /// How many tokens the home has for each of `miners`. No node is asked.
    pub async fn tokens(&self, miners: &[Member]) -> Result<Vec<u64>, Error> {
        let sellers = keys(miners);
        self.with_purse(move |purse| purse.count(&sellers)).await
    }

    /// Buys `count` tokens, at most 4,096, from each member of `store` that charges, and returns
    /// what that cost. Tokens bought well ahead leave no trace in time of who spends them.
    pub async fn buy_tokens(
        &self,
        key: &Key,
        store: StoreId,
        count: u32,
        max_price: Option<Amount>,
    ) -> Result<Amount, Error> {
        let mut sellers = Target::read(&self.chain.finalized().await?, store).await?.members;
        sellers.retain(charges);
        check_price(sellers.iter().map(|miner| price(miner, count.into())).sum(), max_price)?;
        let _buying = self.lock_purse().await?;
        let bought = self.buy(key, sellers, count, true).await?;
        match bought.failed.into_iter().next() {
            Some((miner, reason)) => Err(Error::NoTokens { miner: miner.account, reason }),
            None => Ok(bought.paid),
        }
    }

    /// The fare of each of `miners` for one query at `cover`, and what was spent on buying tokens.
    /// It fails if no `quorum` of them may be paid.
    pub(crate) async fn fares(
        &self,
        miners: &[Member],
        quorum: usize,
        cover: u64,
        options: &GetOptions,
        meter: &Meter,
    ) -> Result<(Vec<Fare>, Amount), Error> {
        let sellers = Vec::from_iter(miners.iter().filter(|miner| charges(miner)).cloned());
        if sellers.is_empty() {
            return Ok((vec![Ok(Vec::new()); miners.len()], Amount(0)));
        }
        let _buying = self.lock_purse().await?;
        let needed = per_query(cover);
        let count = needed.saturating_mul(BULK).min(MAX_TOKENS.into());

        // Each has its share of the limit, so that one dear member does not keep out the others.
        let limit = Amount(options.max_price.0 / miners.len() as u128);
        let (mut short, mut left_out) = (Vec::new(), Vec::new());
        for (miner, held) in sellers.iter().zip(self.tokens(&sellers).await?) {
            match (price(miner, count), &options.payer) {
                _ if held >= needed => {}
                (price, _) if price > limit => {
                    let error = Error::TokensTooDear { miner: miner.account, count, price, limit };
                    left_out.push((miner.clone(), error));
                }
                (_, None) => left_out.push((miner.clone(), Error::NoPayer)),
                (_, Some(_)) => short.push(miner.clone()),
            }
        }
        if miners.len() - left_out.len() < quorum {
            return Err(left_out.pop().map_or(Error::NoPayer, |(_, error)| error));
        }
        let mut bought = buy::Bought::default();
        if let Some(payer) = options.payer.as_ref().filter(|_| !short.is_empty()) {
            meter.enter(Stage::Paying);
            bought = self.buy(payer, short, count as u32, false).await?;
        }
        bought.failed.extend(left_out.into_iter().map(|(miner, why)| (miner, why.to_string())));

        let sellers = keys(&sellers);
        let mut taken =
            self.with_purse(move |purse| purse.take(&sellers, needed)).await?.into_iter();
        let fare = |miner: &Member| {
            if !charges(miner) {
                return Ok(Vec::new());
            }
            taken.next().filter(|tokens| !tokens.is_empty()).ok_or_else(|| {
                let failed = bought.failed.iter().find(|(it, _)| it.account == miner.account);
                let why = failed.map_or("an earlier purchase was too small; try again", |it| &it.1);
                format!("not asked, for lack of tokens: {why}")
            })
        };
        Ok((miners.iter().map(fare).collect(), bought.paid))
    }

    pub(crate) fn purse(&self) -> Purse {
        Purse { home: self.home.clone(), chain: self.chain.id() }
    }

    async fn with_purse<T: Send + 'static>(
        &self,
        job: impl FnOnce(Purse) -> T + Send + 'static,
    ) -> T {
        let purse = self.purse();
        blocking(move || job(purse)).await
    }

    /// Commands that run short at the same time make one purchase between them.
    async fn lock_purse(&self) -> Result<File, Error> {
        self.with_purse(|purse| purse.home.lock("buying")).await
    }
}

/// What `miner` asks for `count` tokens.
pub(crate) fn price(miner: &Member, count: u64) -> Amount {
    Amount(miner.offer.token_price.saturating_mul(count.into()))
}

fn charges(miner: &Member) -> bool {
    miner.offer.token_price > 0
}

fn keys(miners: &[Member]) -> Vec<TokenKey> {
    miners.iter().map(|miner| miner.token_key).collect()
}
