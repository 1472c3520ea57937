//! Typed reads of prices, room, audits and token purchases.

use crate::{Account, Block, Error};
use pir_dsn_types::catalogue::Overwritten;
use pir_dsn_types::possession::Challenge;
use pir_dsn_types::tokens::Purchase;
use pir_dsn_types::{BlockNumber, StoreId, Version};
use subxt::utils::Static;

impl Block {
    /// The blocks in an audit period.
    pub async fn period(&self) -> Result<BlockNumber, Error> {
        self.get(("Audit", "Period"), ()).await?.ok_or(Error::Undecodable("the audit period"))
    }

    /// How many bytes of a store's capacity are taken.
    pub async fn used(&self, store: StoreId) -> Result<u64, Error> {
        Ok(self.get(("Market", "Ledgers"), (Static(store),)).await?.unwrap_or_default())
    }

    /// The most blocks for which a store takes a file, if its members have set a limit.
    pub async fn longest_term(&self, store: StoreId) -> Result<Option<BlockNumber>, Error> {
        self.get(("Miners", "StoreLongestTerms"), (Static(store),)).await
    }

    /// The limit that one miner has set.
    pub async fn longest_term_of(&self, miner: Account) -> Result<Option<BlockNumber>, Error> {
        self.get(("Miners", "LongestTerms"), (Static(miner),)).await
    }

    /// How many requests with a deadline are open at a store.
    pub async fn open_requests(&self, store: StoreId) -> Result<u32, Error> {
        Ok(self.get(("Market", "OpenRequests"), (Static(store),)).await?.unwrap_or_default())
    }

    /// What a store's members must prove now.
    pub async fn challenge(&self, store: StoreId) -> Result<Option<Challenge>, Error> {
        self.get(("Audit", "Challenges"), (Static(store),)).await
    }

    /// What the batches of a store's versions overwrote, newest first. It reaches back at least
    /// to the version after the challenged one.
    pub async fn undos(&self, store: StoreId) -> Result<Vec<(Version, Vec<Overwritten>)>, Error> {
        let mut undos: Vec<(Version, _)> =
            self.scan(("AcaVerify", "Undos"), (Static(store),), crate::state::TWOX_64).await?;
        undos.sort_by_key(|(version, _)| std::cmp::Reverse(*version));
        Ok(undos)
    }

    /// The tokens that `buyer` has paid for under `digest`.
    pub async fn purchase(
        &self,
        buyer: Account,
        digest: [u8; 32],
    ) -> Result<Option<Purchase<Account>>, Error> {
        self.get(("Retrieval", "Purchases"), (Static(buyer), digest)).await
    }
}
