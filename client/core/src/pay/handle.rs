//! Using the purse that storage keeps. Nothing here asks a node.

use super::purse::Setback;
use super::{Purse, charges};
use crate::Error;
use crate::platform::Platform;
use pir_dsn_chain_types::Member;
use pir_dsn_tokens::Token;
use pir_dsn_types::ChainId;

pub(crate) struct PurseHandle {
    pub(super) platform: Platform,
    pub(super) chain: ChainId,
}

/// The payment for one query to each of some miners.
pub(crate) struct Taken {
    /// Empty for a miner that is free, and `None` for one that cannot be paid.
    pub(crate) tokens: Vec<Option<Vec<Token>>>,
    /// Whether each miner that could be paid can be paid as much again.
    pub(crate) leaves_enough_for_another: bool,
}

impl PurseHandle {
    /// Runs `change` on the purse, and keeps what it leaves.
    pub(super) async fn update<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut Purse) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let chain = self.chain;
        let update = move |platform: &Platform| {
            let mut change = Some(change);
            let mut outcome = None;
            platform.records.update_purse(chain, &mut |purse| {
                outcome = change.take().map(|change| change(purse));
                purse.drop_empty_stocks();
            })?;
            Ok(outcome.expect("storage calls the change once"))
        };
        self.platform.blocking(update).await
    }

    /// Takes `count` tokens for each of `miners` that charges.
    pub(crate) async fn take(&self, miners: Vec<Member>, count: u64) -> Result<Taken, Error> {
        let mut taken =
            Taken { tokens: vec![Some(Vec::new()); miners.len()], leaves_enough_for_another: true };
        if !miners.iter().any(charges) {
            return Ok(taken);
        }
        let mut rng = self.platform.rng();
        self.update(move |purse| {
            for (miner, tokens) in miners.iter().zip(&mut taken.tokens).filter(|it| charges(it.0)) {
                let stock = purse.stock_mut(miner);
                *tokens = stock.take(count, &mut rng);
                if tokens.is_some() && (stock.tokens.len() as u64) < count {
                    taken.leaves_enough_for_another = false;
                }
            }
            taken
        })
        .await
    }

    /// Takes back tokens that no one has seen.
    pub(crate) async fn put_back(&self, unsent: Vec<(Member, Vec<Token>)>) -> Result<(), Error> {
        if unsent.is_empty() {
            return Ok(());
        }
        self.update(move |purse| {
            for (miner, tokens) in unsent {
                purse.stock_mut(&miner).tokens.extend(tokens);
            }
        })
        .await
    }

    /// Lets the next fetch buy from those of `miners` that a purchase has postponed.
    pub(crate) async fn resume_buying_from(&self, miners: Vec<Member>) -> Result<(), Error> {
        if !miners.iter().any(charges) {
            return Ok(());
        }
        self.update(move |purse| {
            for miner in &miners {
                purse.stock_mut(miner).setback.take_if(|it| *it == Setback::Postponed);
            }
        })
        .await
    }
}
