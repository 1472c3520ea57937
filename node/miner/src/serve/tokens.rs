//! Signing the tokens that have been paid for, and taking them back as payment.

use super::{MAX_WAIT, budget::Budget};
use crate::{chain_state::ChainState, counters::Counters, identity::Keys, records::Records};
use codec::Decode;
use pir_dsn_chain::Account;
use pir_dsn_tokens::{Element, Token};
use pir_dsn_types::tokens::{self, MAX_TOKENS};
use pir_dsn_wire::{Channel, Error, Refusal, Reply};
use std::sync::Arc;
use tokio::task::block_in_place;

const PURCHASES_AT_ONCE: u32 = 16;

pub struct Tokens {
    keys: Arc<Keys>,
    chain: Arc<ChainState>,
    records: Arc<Records>,
    counters: Arc<Counters>,
    purchases: Budget,
}

impl Tokens {
    pub fn new(
        keys: Arc<Keys>,
        chain: Arc<ChainState>,
        records: Arc<Records>,
        counters: Arc<Counters>,
    ) -> Self {
        Self { keys, chain, records, counters, purchases: Budget::new(PURCHASES_AT_ONCE) }
    }

    pub(super) async fn sign(
        &self,
        channel: &mut Channel,
        buyer: Account,
        count: u32,
    ) -> Result<(), Error> {
        if !(1..=MAX_TOKENS).contains(&count) {
            return Err(Error::Malformed);
        }
        let _permit = self.purchases.take(1).await?;
        channel.reply(Ok(Reply::Ready)).await?;
        let bytes = channel.read(count as usize * size_of::<Element>()).await?;
        let (blinded, _) = bytes.as_chunks();

        let paid = self.paid_for(buyer, tokens::digest(blinded));
        if tokio::time::timeout(MAX_WAIT, paid).await != Ok(Some(count)) {
            return Err(Refusal::UnknownPurchase.into());
        }
        let signed = block_in_place(|| self.keys.issuer.sign(blinded));
        let signed = signed.map_err(|_| Error::Malformed)?;
        self.counters.tokens_signed.inc_by(count.into());
        channel.reply(Ok(Reply::Ready)).await?;
        channel.write(&signed).await
    }

    /// How many of our tokens a purchase is for, once a finalized block shows it.
    async fn paid_for(&self, buyer: Account, digest: [u8; 32]) -> Option<u32> {
        let mut blocks = self.chain.finalized.subscribe();
        loop {
            let block = blocks.borrow_and_update().clone();
            if let Ok(Some(purchase)) = block.purchase(buyer, digest).await {
                return (purchase.miner == self.keys.account.account()).then_some(purchase.count);
            }
            blocks.changed().await.ok()?;
        }
    }

    /// Spends all the tokens of `payment`, durably, or none.
    pub(super) fn take_payment(&self, payment: &[u8]) -> Result<(), Refusal> {
        let ours = |mut bytes| {
            Token::decode(&mut bytes).ok().filter(|token| self.keys.issuer.accepts(token))
        };
        let tokens: Option<Vec<Token>> = payment.chunks(Token::LEN).map(ours).collect();
        let tokens = tokens.ok_or(Refusal::BadToken)?;
        let spent = self.records.spend(&Vec::from_iter(tokens.iter().map(|it| it.serial)));
        let is_new = spent.map_err(|error| {
            tracing::error!(%error, "cannot record a payment");
            Refusal::Busy
        })?;
        if !is_new {
            return Err(Refusal::BadToken);
        }
        self.counters.tokens_spent.inc_by(tokens.len() as u64);
        Ok(())
    }
}
