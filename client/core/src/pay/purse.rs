//! The tokens of a home on one chain, and its purchases under way.
//!
//! A token leaves the purse before it is sent, so a crash can lose one but never sends it twice.

use codec::{Decode, DecodeAll, Encode};
use pir_dsn_chain_types::{Account, Member};
use pir_dsn_tokens::Token;
use pir_dsn_types::{BlockNumber, tokens::TokenKey};
use rand::Rng;

/// A home's tokens on one chain. Storage keeps its SCALE encoding, which is version 2 of a purse.
#[derive(Clone, Default, PartialEq, Eq, Encode, Decode)]
pub struct Purse {
    stocks: Vec<Stock>,
}

/// All that concerns one miner. Another miner that lists the same key has a stock of its own.
#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub(super) struct Stock {
    /// None for what version 1 kept by key alone, until the chain has said whose key that is.
    miner: Option<Account>,
    key: TokenKey,
    pub(super) tokens: Vec<Token>,
    pub(super) purchases: Vec<Purchase>,
    pub(super) setback: Option<Setback>,
}

/// Recorded before it is paid, and kept until it is closed on chain.
#[derive(Clone, Copy, PartialEq, Eq, Encode, Decode)]
pub(super) struct Purchase {
    pub(super) buyer: Account,
    pub(super) seed: [u8; 32],
    pub(super) count: u32,
    pub(super) step: Step,
    /// The block at which a payment for it was last sent.
    pub(super) sent: BlockNumber,
}

#[derive(Clone, Copy, PartialEq, Eq, Encode, Decode)]
pub(super) enum Step {
    /// It may have been paid for.
    Begun,
    /// It has been, and the miner did not sign it.
    Unsigned,
    /// Its tokens are in the purse, or spent.
    Signed,
}

/// Why the last purchase left a miner out. Trying again at each fetch would let that miner tell
/// this home's fetches from others, or make each of them name the account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub(super) enum Setback {
    /// It did not answer, or the funds did not reach to it. It is tried again with the next
    /// purchase, or as soon as a fetch needs it.
    Postponed,
    /// The chain refused to pay it. It is tried again only with the next purchase.
    Refused,
}

impl Purse {
    /// Takes in a token that version 1 kept.
    pub fn add_old_token(&mut self, key: TokenKey, token: Token) {
        self.stock_at(None, key).tokens.push(token);
    }

    /// Takes in a purchase, as version 1 encoded it.
    pub fn add_old_purchase(
        &mut self,
        key: TokenKey,
        buyer: Account,
        mut encoded: &[u8],
    ) -> Result<(), codec::Error> {
        let (seed, count, step) = DecodeAll::decode_all(&mut encoded)?;
        self.stock_at(None, key).purchases.push(Purchase { buyer, seed, count, step, sent: 0 });
        Ok(())
    }

    pub(super) fn stock(&self, miner: &Member) -> Option<&Stock> {
        self.find(Some(miner.account), miner.token_key).map(|at| &self.stocks[at])
    }

    pub(super) fn stock_mut(&mut self, miner: &Member) -> &mut Stock {
        self.stock_at(Some(miner.account), miner.token_key)
    }

    /// What version 1 kept under `key`.
    pub(super) fn old_stock(&self, key: TokenKey) -> Option<&Stock> {
        self.find(None, key).map(|at| &self.stocks[at])
    }

    /// Makes that the stock of `miner`.
    pub(super) fn assign_old_stock(&mut self, key: TokenKey, miner: Account) {
        if let Some(old) = self.find(None, key).map(|at| self.stocks.remove(at)) {
            let stock = self.stock_at(Some(miner), key);
            stock.tokens.extend(old.tokens);
            stock.purchases.extend(old.purchases);
        }
    }

    pub(super) fn drop_empty_stocks(&mut self) {
        let is_in_use =
            |it: &Stock| !it.tokens.is_empty() || !it.purchases.is_empty() || it.setback.is_some();
        self.stocks.retain(is_in_use);
    }

    fn stock_at(&mut self, miner: Option<Account>, key: TokenKey) -> &mut Stock {
        let at = self.find(miner, key).unwrap_or_else(|| {
            self.stocks.push(Stock {
                miner,
                key,
                tokens: vec![],
                purchases: vec![],
                setback: None,
            });
            self.stocks.len() - 1
        });
        &mut self.stocks[at]
    }

    fn find(&self, miner: Option<Account>, key: TokenKey) -> Option<usize> {
        self.stocks.iter().position(|stock| stock.miner == miner && stock.key == key)
    }
}

impl Stock {
    /// Takes `count` tokens, if there are so many. They are drawn at random: in any order that a
    /// miner can see, one fetch's tokens would point to the next one's.
    pub(super) fn take(&mut self, count: u64, rng: &mut impl Rng) -> Option<Vec<Token>> {
        let tokens = &mut self.tokens;
        let has_enough = tokens.len() as u64 >= count;
        let draw = |_| tokens.swap_remove(rng.gen_range(0..tokens.len()));
        has_enough.then(|| (0..count).map(draw).collect())
    }

    /// Records `purchase`, in place of any earlier state of it.
    pub(super) fn record(&mut self, purchase: Purchase) {
        self.forget(&purchase);
        self.purchases.push(purchase);
    }

    pub(super) fn forget(&mut self, purchase: &Purchase) {
        self.purchases.retain(|other| other.seed != purchase.seed);
    }
}
