//! A store that is to be asked for something.

use crate::Error;
use crate::platform::Block;
use pir_dsn_chain_types::{Amount, Member, Store};
use pir_dsn_types::{BlockNumber, Quorum, Quote, StoreId};

/// An open store, and how to reach its members.
#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) id: StoreId,
    pub(crate) members: Vec<Member>,
    pub(crate) quorum: Quorum,
    pub(crate) store: Store,
}

impl Target {
    pub(crate) async fn read(block: &dyn Block, id: StoreId) -> Result<Self, Error> {
        Self::new(block, id, block.store(id).await?.ok_or(Error::UnknownStore(id))?).await
    }

    pub(crate) async fn new(block: &dyn Block, id: StoreId, store: Store) -> Result<Self, Error> {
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
