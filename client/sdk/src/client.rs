//! The handle that every operation starts from.

use crate::names::Names;
use crate::{Amount, Error, Home, blocking};
use pir_dsn_chain::{Block, Chain, Member, Store};
use pir_dsn_types::{BlockNumber, Quorum, Quote, StoreId};
use std::path::Path;

/// A light client of one chain, with a home to keep things in.
#[derive(Clone)]
pub struct Client {
    pub(crate) home: Home,
    pub(crate) chain: Chain,
}

impl Client {
    /// Starts a light client for the chain spec at `spec`, or for the home's default one, and
    /// waits until it has caught up.
    pub async fn connect(home: Home, spec: Option<&Path>) -> Result<Self, Error> {
        let chain = Chain::light(&home.chain_spec(spec)?).await?;
        Ok(Self { home, chain })
    }

    /// Connects to the node at the WebSocket `url`, and believes all that it says. A node that
    /// lies can name itself as every member of a store, and so learn which file is fetched.
    pub async fn connect_rpc(home: Home, url: &str) -> Result<Self, Error> {
        Ok(Self { home, chain: Chain::rpc(url).await? })
    }

    pub(crate) async fn with_names<T: Send + 'static>(
        &self,
        job: impl FnOnce(Names) -> T + Send + 'static,
    ) -> T {
        let names = Names { home: self.home.clone(), chain: self.chain.id() };
        blocking(move || job(names)).await
    }
}

/// An open store, and how to reach its members.
pub(crate) struct Target {
    pub(crate) id: StoreId,
    pub(crate) members: Vec<Member>,
    pub(crate) quorum: Quorum,
    pub(crate) store: Store,
}

impl Target {
    pub(crate) async fn read(block: &Block, id: StoreId) -> Result<Self, Error> {
        Self::new(block, id, block.store(id).await?.ok_or(Error::UnknownStore(id))?).await
    }

    pub(crate) async fn new(block: &Block, id: StoreId, store: Store) -> Result<Self, Error> {
        let quorum = Quorum::of(store.members.len()).filter(|_| store.is_open());
        let quorum = quorum.ok_or(Error::StoreNotOpen(id))?;
        let members = block.members(&store).await?;
        Ok(Self { id, members, quorum, store })
    }

    /// What it takes for `size` bytes and `term` blocks. A price too large to count is the largest.
    pub(crate) fn price(&self, period: BlockNumber, size: u64, term: BlockNumber) -> Amount {
        let quote = Quote::new(self.store.price, self.members.len(), period, size, term);
        Amount(quote.map_or(u128::MAX, |quote| quote.total))
    }
}
