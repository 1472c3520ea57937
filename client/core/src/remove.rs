//! Deletions.

use crate::platform::Call;
use crate::requests::CALLS_AT_ONCE;
use crate::{Client, Error, Link, holdings};
use pir_dsn_types::{Fid, Holding, Status, StoreId};
use std::collections::HashSet;

impl Client {
    /// Lets go of the files that the owner has at `links`, and returns once the chain has finalized
    /// that. The owner gets back the deposit, and what the store has not earned of the price. A
    /// file leaves a store with its last owner.
    ///
    /// Nothing is requested if one of the links is to no file of this owner.
    pub async fn remove(&self, links: &[Link]) -> Result<(), Error> {
        let owner = self.named_owner().await?.account();
        let mut block = self.chain.finalized().await?;
        let held = holdings::at(&*block, owner, links).await?.into_iter().flatten();
        let claims: Vec<(StoreId, Fid)> = held.map(|(claim, _)| claim).collect();

        for claims in claims.chunks(CALLS_AT_ONCE) {
            let request = |at: usize, held: Option<Holding>| match held.map(|it| it.status) {
                Some(Status::Stored) => {
                    let (store, fid) = claims[at];
                    Ok(Some(Call::RequestDeletion { store, fid }))
                }
                Some(Status::Uploading(_)) => Err(Error::Busy(claims[at].1)),
                Some(Status::Deleting(_)) | None => Ok(None),
            };
            block = self.request(owner, claims, request).await?;
        }
        let block = self.answered(block, owner, &claims).await?;
        if let Some(at) = block.holdings(owner, &claims).await?.iter().position(Option::is_some) {
            return Err(Error::Unanswered(claims[at].0));
        }
        let gone: HashSet<(StoreId, Fid)> = claims.into_iter().collect();
        self.forget_names(owner, move |claim, _| gone.contains(&claim)).await
    }
}
