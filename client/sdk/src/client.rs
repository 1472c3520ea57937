//! The handle that every operation starts from.

use crate::platform::{self, Connection};
use crate::{Account, Amount, Balance, Catalogue, Error, Home, Key, Link, Member};
use crate::{RenewOptions, Renewed, Shelf, StoreId, StoreInfo};
use pir_dsn_chain::Chain;
use pir_dsn_core::Visit;
use std::{path::Path, sync::Arc};

/// A light client of one chain, with a home to keep things in.
#[derive(Clone)]
pub struct Client {
    pub(crate) home: Home,
    chain: Chain,
    visit: Visit,
}

impl Client {
    /// Starts a light client for the chain spec at `spec`, or for the home's default one, and
    /// waits until it has caught up.
    pub async fn connect(home: Home, spec: Option<&Path>) -> Result<Self, Error> {
        let chain = Chain::light(&home.chain_spec(spec)?).await?;
        Ok(Self { home, chain, visit: Visit::default() })
    }

    /// Connects to the node at the WebSocket `url`, and believes all that it says. A node that
    /// lies can name itself as every member of a store, and so learn which file is fetched.
    pub async fn connect_rpc(home: Home, url: &str) -> Result<Self, Error> {
        Ok(Self { home, chain: Chain::rpc(url).await?, visit: Visit::default() })
    }

    /// Every store, in order.
    pub async fn stores(&self) -> Result<Vec<StoreInfo>, Error> {
        self.core(None).stores().await
    }

    /// The shelves of `store`, or those that it will have once its policy holds. A store without
    /// a policy has none. This reads its catalogue, as [`Self::catalogue_apart`] does.
    pub async fn shelves(&self, store: StoreId) -> Result<Vec<Shelf>, Error> {
        self.core(None).shelves(store).await
    }

    /// The catalogue of `store`. Only the pages that changed since this home last read it are read.
    pub async fn catalogue(&self, store: StoreId) -> Result<Catalogue, Error> {
        self.core(None).catalogue(store).await
    }

    /// The same, for a client that also names an account to its nodes. It keeps a copy of its own:
    /// with the one that retrievals use, the pages that each skips would link them to the account.
    pub async fn catalogue_apart(&self, store: StoreId) -> Result<Catalogue, Error> {
        self.core(None).catalogue_apart(store).await
    }

    /// The funds of `account`. This tells a node which account is of interest.
    pub async fn balance(&self, account: Account) -> Result<Balance, Error> {
        self.core(None).balance(account).await
    }

    /// Lets go of the files that `key` owns at `links`, and returns once the chain has finalized
    /// that. The owner gets back the deposit, and what the store has not earned of the price. A
    /// file leaves a store with its last owner.
    ///
    /// Nothing is requested if one of the links is to no file of this owner.
    pub async fn remove(&self, key: &Key, links: &[Link]) -> Result<(), Error> {
        self.core(Some(key)).remove(links).await
    }

    /// Has the files that `key` owns at `links` kept for longer. A term is never shortened.
    pub async fn renew(
        &self,
        key: &Key,
        links: &[Link],
        options: &RenewOptions,
    ) -> Result<Vec<Renewed>, Error> {
        self.core(Some(key)).renew(links, options).await
    }

    /// How many tokens the home has for each of `miners`. No node is asked.
    pub async fn tokens(&self, miners: &[Member]) -> Result<Vec<u64>, Error> {
        self.core(None).tokens(miners).await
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
        self.core(Some(key)).buy_tokens(store, count, max_price).await
    }

    /// The protocol's client on this connection, signing with `key`.
    pub(crate) fn core(&self, key: Option<&Key>) -> pir_dsn_core::Client {
        self.clone().into_core(key)
    }

    /// The same, leaving no other handle on the connection behind.
    pub(crate) fn into_core(self, key: Option<&Key>) -> pir_dsn_core::Client {
        let connection = Connection::new(self.chain, key.cloned());
        pir_dsn_core::Client::new(Arc::new(connection), platform::native(self.home), self.visit)
    }
}
