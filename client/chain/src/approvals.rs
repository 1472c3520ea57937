//! A typed read of the members' say in who follows them.

use crate::{Account, Block, Error};
use pir_dsn_types::StoreId;
use subxt::utils::Static;

impl Block {
    /// The members of a subnet that have a list of successors, each with its list. A runtime
    /// without approvals has none.
    pub async fn approvals(&self, store: StoreId) -> Result<Vec<(Account, Vec<Account>)>, Error> {
        Ok(self.get(("Miners", "Approvals"), (Static(store),)).await?.unwrap_or_default())
    }
}
