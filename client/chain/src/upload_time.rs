//! Typed reads of how long a store waits for an upload's bytes.

use crate::{Account, Block, Error, state::TWOX_64};
use pir_dsn_types::{BlockNumber, Request, RequestId, StoreId};
use std::collections::HashMap;
use subxt::utils::Static;

impl Block {
    /// The blocks that have been added to a store's open uploads. A runtime before 3 has none.
    pub async fn extra_times(
        &self,
        store: StoreId,
    ) -> Result<HashMap<RequestId, BlockNumber>, Error> {
        let times = self.scan(("Market", "ExtraTime"), (Static(store),), TWOX_64).await?;
        Ok(times.into_iter().collect())
    }

    /// For each of these requests that is open, the block that opened it and its extra time.
    pub async fn upload_times(
        &self,
        requests: &[(StoreId, RequestId)],
    ) -> Result<Vec<Option<(BlockNumber, BlockNumber)>>, Error> {
        let keys = || requests.iter().map(|&(store, id)| (Static(store), Static(id))).collect();
        let (open, extra) = tokio::try_join!(
            self.get_many::<Request<Account>>(("Market", "Requests"), keys()),
            self.get_many::<BlockNumber>(("Market", "ExtraTime"), keys()),
        )?;
        let times = open.into_iter().zip(extra);
        Ok(times.map(|(open, extra)| Some((open?.opened, extra.unwrap_or(0)))).collect())
    }
}
