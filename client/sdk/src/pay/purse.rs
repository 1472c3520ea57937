//! The tokens of a home, and its purchases under way.
//!
//! A token leaves the purse before it is sent, so a crash can lose one but never sends it twice.

use crate::records::{bounds, decode};
use crate::{Error, Home};
use codec::{Decode, Encode};
use pir_dsn_chain::Account;
use pir_dsn_tokens::Token;
use pir_dsn_types::{ChainId, tokens::TokenKey};
use redb::{ReadableTable, TableDefinition, WriteTransaction};

/// SCALE of (chain, miner's token key, token) → nothing.
const TOKENS: TableDefinition<&[u8], ()> = TableDefinition::new("tokens");

/// SCALE of (chain, miner's token key, buyer) → SCALE of [`Purchase`].
const PURCHASES: TableDefinition<&[u8], &[u8]> = TableDefinition::new("purchases");

/// Recorded before it is paid, and kept until it is closed on chain.
#[derive(Clone, Copy, Encode, Decode)]
pub(super) struct Purchase {
    pub(super) seed: [u8; 32],
    pub(super) count: u32,
    pub(super) step: Step,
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

/// A home's tokens on one chain.
#[derive(Clone)]
pub(crate) struct Purse {
    pub(crate) home: Home,
    pub(crate) chain: ChainId,
}

impl Purse {
    /// How many tokens there are for each miner.
    pub(super) fn count(&self, miners: &[TokenKey]) -> Result<Vec<u64>, Error> {
        self.home.transact("tokens", |transaction| {
            let tokens = transaction.open_table(TOKENS)?;
            let count = |miner| {
                let (first, last) = bounds(&(self.chain, miner).encode());
                Ok(tokens.range(&first[..]..&last[..])?.count() as u64)
            };
            miners.iter().map(count).collect()
        })
    }

    /// Takes `count` tokens for each miner that has so many.
    pub(super) fn take(&self, miners: &[TokenKey], count: u64) -> Result<Vec<Vec<Token>>, Error> {
        self.home.transact("tokens", |transaction| {
            let mut tokens = transaction.open_table(TOKENS)?;
            let take = |miner| {
                let (first, last) = bounds(&(self.chain, miner).encode());
                let rows = tokens.range(&first[..]..&last[..])?.take(count as usize);
                let rows: Vec<Vec<u8>> = rows
                    .map(|row| row.map(|row| row.0.value().to_vec()))
                    .collect::<Result<_, _>>()?;
                let mut taken = Vec::new();
                for row in rows.iter().filter(|_| rows.len() as u64 == count) {
                    tokens.remove(&row[..])?;
                    taken.push(decode::<(ChainId, TokenKey, Token)>(row)?.2);
                }
                Ok(taken)
            };
            miners.iter().map(take).collect()
        })
    }

    /// Takes back tokens that no one has seen.
    pub(crate) fn put_back(&self, unsent: &[(TokenKey, Vec<Token>)]) -> Result<(), Error> {
        self.home.transact("tokens", |transaction| {
            unsent.iter().try_for_each(|(miner, tokens)| self.add(transaction, *miner, tokens))
        })
    }

    pub(super) fn purchase(
        &self,
        buyer: Account,
        miner: TokenKey,
    ) -> Result<Option<Purchase>, Error> {
        self.home.transact("tokens", |transaction| {
            let purchases = transaction.open_table(PURCHASES)?;
            let found = purchases.get(&(self.chain, miner, buyer).encode()[..])?;
            found.map(|purchase| decode(purchase.value())).transpose()
        })
    }

    /// Records or forgets a purchase, and in the same step takes in its `tokens`.
    pub(super) fn record(
        &self,
        buyer: Account,
        miner: TokenKey,
        purchase: Option<Purchase>,
        tokens: &[Token],
    ) -> Result<(), Error> {
        self.home.transact("tokens", |transaction| {
            let (mut purchases, row) =
                (transaction.open_table(PURCHASES)?, (self.chain, miner, buyer));
            match purchase {
                Some(purchase) => purchases.insert(&row.encode()[..], &purchase.encode()[..])?,
                None => purchases.remove(&row.encode()[..])?,
            };
            self.add(transaction, miner, tokens)
        })
    }

    fn add(
        &self,
        to: &WriteTransaction,
        miner: TokenKey,
        new: &[Token],
    ) -> Result<(), redb::Error> {
        let mut tokens = to.open_table(TOKENS)?;
        for token in new {
            tokens.insert(&(self.chain, miner, token).encode()[..], ())?;
        }
        Ok(())
    }
}
