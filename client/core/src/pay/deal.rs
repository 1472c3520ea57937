//! One purchase of tokens from one miner.

use super::purse::Purchase;
use crate::Error;
use crate::channel::Channel;
use crate::platform::{Block, Call, Endpoint, Platform};
use pir_dsn_chain_types::{Amount, Member};
use pir_dsn_tokens::{Order, Token, signed_len};
use pir_dsn_wire::{self as wire, PATIENCE, Reply, Request};
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Deal {
    pub(super) miner: Member,
    pub(super) purchase: Purchase,
    order: Arc<Order>,
}

impl Deal {
    pub(super) async fn new(platform: &Platform, miner: &Member, purchase: Purchase) -> Self {
        let order = platform.blocking(move |_| Order::new(purchase.seed, purchase.count)).await;
        Self { miner: miner.clone(), purchase, order: Arc::new(order) }
    }

    pub(super) fn price(&self) -> Amount {
        super::price(&self.miner, self.purchase.count.into())
    }

    /// Whether it has been paid for, and not yet closed.
    pub(super) async fn is_on_chain(&self, block: &dyn Block) -> Result<bool, Error> {
        Ok(block.purchase(self.purchase.buyer, self.order.digest()).await?.is_some())
    }

    pub(super) fn payment(&self) -> Call {
        Call::BuyTokens {
            miner: self.miner.account,
            digest: self.order.digest(),
            count: self.purchase.count,
            max_price: self.price(),
        }
    }

    pub(super) fn closing(&self) -> Call {
        Call::ClosePurchase { digest: self.order.digest() }
    }

    /// Has the miner sign the tokens, and checks that it used its one key.
    pub(super) async fn collect(
        &self,
        platform: &Platform,
        endpoint: &dyn Endpoint,
    ) -> Result<Vec<Token>, String> {
        let signed = self.ask(platform, endpoint).await.map_err(|error| error.to_string())?;
        let order = self.order.clone();
        let key = self.miner.token_key;
        let tokens = platform.blocking(move |_| order.redeem(key, &signed)).await;
        tokens.map_err(|error| error.to_string())
    }

    async fn ask(
        &self,
        platform: &Platform,
        endpoint: &dyn Endpoint,
    ) -> Result<Vec<u8>, wire::Error> {
        let Purchase { buyer, count, .. } = self.purchase;
        let request = Request::Sign { buyer: buyer.0, count };
        let mut channel = Channel::ready_for(platform, endpoint, &self.miner, &request).await?;
        channel.write(self.order.blinded().as_flattened()).await?;
        channel.expect(Reply::Ready).await?;
        channel.read(signed_len(count as usize), PATIENCE).await
    }
}
