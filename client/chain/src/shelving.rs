//! Typed reads of a store's shelf policy, and of the votes for one.

use crate::{Account, Block, Error};
use pir_dsn_types::StoreId;
use pir_dsn_types::shelves::{ShelfPolicy, Shelving};
use subxt::utils::Static;

impl Block {
    /// A store's policy, which may not be in force yet. A whole store has none, and neither has
    /// any store of a runtime without shelves.
    pub async fn shelving(&self, store: StoreId) -> Result<Option<Shelving>, Error> {
        self.get(("Miners", "Shelvings"), (Static(store),)).await
    }

    /// The members of a whole store that have voted for shelves, each with its policy.
    pub async fn shelf_votes(&self, store: StoreId) -> Result<Vec<(Account, ShelfPolicy)>, Error> {
        Ok(self.get(("Miners", "ShelfVotes"), (Static(store),)).await?.unwrap_or_default())
    }
}
