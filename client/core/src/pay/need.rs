//! Deciding whether a fetch buys tokens, and from whom.
//!
//! A purchase names the account just before the fetch. So no single miner may be able to bring one
//! about again and again, and neither its time nor its size may show which shelf is wanted.

use super::purse::{Setback, Step};
use super::{Purse, Shortfall, charges, price};
use crate::Error;
use pir_dsn_chain_types::{Account, Amount, Member};
use pir_dsn_types::tokens::MAX_TOKENS;

/// How many retrievals one purchase is for. Only the first of them follows it closely.
const BULK: u64 = 32;

pub(super) const UNSIGNED: &str =
    "it has not signed the tokens that it was paid for; buying tokens ahead asks it again";
pub(super) const REFUSED: &str =
    "the chain refused to pay it, perhaps for a new price; buying tokens ahead tries again";
const POSTPONED: &str = "the last purchase had to leave it out; buying tokens ahead tries again";

/// What one fetch needs of each miner that charges.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    /// The tokens that the query takes.
    tokens: u64,
    /// What purchases go by. It is the same for all ordinary shelves of a store.
    budget: u64,
    quorum: usize,
    max_price: Amount,
}

pub(super) struct Decision {
    /// Whom to buy from.
    pub(super) sellers: Vec<Member>,
    /// How many of them the quorum cannot do without.
    pub(super) indispensable: usize,
    pub(super) left_out: Vec<Shortfall>,
}

impl Need {
    pub(crate) fn new(tokens: u64, usual_tokens: u64, quorum: usize, max_price: Amount) -> Self {
        Self { tokens, budget: tokens.max(usual_tokens), quorum, max_price }
    }

    pub(super) fn purchase_size(self) -> u32 {
        self.budget.saturating_mul(BULK).min(MAX_TOKENS.into()) as u32
    }

    /// With fewer tokens than this, more are bought. A subnet's member may have to be asked twice.
    fn reserve(self) -> u64 {
        if self.quorum > 1 { 2 * self.budget } else { self.budget }
    }

    /// Fails if the user's own limits leave no quorum.
    pub(super) fn decide(
        self,
        miners: &[Member],
        purse: &Purse,
        buyer: Option<Account>,
    ) -> Result<Decision, Error> {
        // Each has its share of the limit, so that one dear member does not keep out the others.
        let limit = Amount(self.max_price.0 / miners.len() as u128);
        let count = u64::from(self.purchase_size());

        let mut payable = miners.len();
        let mut barred = Vec::new();
        let mut left_out = Vec::new();
        let mut short: Vec<(&Member, Option<Setback>)> = Vec::new();
        for miner in miners.iter().filter(|miner| charges(miner)) {
            let stock = purse.stock(miner);
            let held = stock.map_or(0, |stock| stock.tokens.len() as u64);
            if held >= self.reserve() {
                continue;
            }
            let is_payable = held >= self.tokens;
            payable -= usize::from(!is_payable);
            let price = price(miner, count);
            let mut purchases = stock.iter().flat_map(|stock| &stock.purchases);
            let obstacle = if price > limit {
                Error::TokensTooDear { miner: miner.account, count, price, limit }
            } else if buyer.is_none() {
                Error::NoPayer
            } else {
                if purchases.any(|it| it.step == Step::Unsigned && Some(it.buyer) == buyer) {
                    left_out.push(Shortfall::new(miner, UNSIGNED));
                } else {
                    short.push((miner, stock.and_then(|stock| stock.setback)));
                }
                continue;
            };
            left_out.push(Shortfall::new(miner, &obstacle));
            barred.extend((!is_payable).then_some(obstacle));
        }
        if miners.len() - barred.len() < self.quorum {
            return Err(barred.pop().unwrap_or(Error::NoPayer));
        }

        let indispensable = self.quorum.saturating_sub(payable);
        let is_cause_to_buy = |setback: Option<Setback>| match setback {
            None => true,
            Some(Setback::Postponed) => indispensable > 0,
            Some(Setback::Refused) => false,
        };
        if short.iter().any(|(_, setback)| is_cause_to_buy(*setback)) {
            let sellers = short.into_iter().map(|(miner, _)| miner.clone()).collect();
            return Ok(Decision { sellers, indispensable, left_out });
        }
        for (miner, setback) in short {
            let reason = if setback == Some(Setback::Refused) { REFUSED } else { POSTPONED };
            left_out.push(Shortfall::new(miner, reason));
        }
        Ok(Decision { sellers: Vec::new(), indispensable, left_out })
    }
}
