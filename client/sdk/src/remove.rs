//! Deletions.

use crate::{Client, Error, Link};
use pir_dsn_chain::{Call, Key};
use pir_dsn_types::{Fid, Status, StoreId};

/// Requests in one transaction.
const REQUESTS_AT_ONCE: usize = 100;

impl Client {
    /// Lets go of the files that `key` owns at `links`, and returns once the chain has finalized
    /// that. A file leaves a store with its last owner.
    ///
    /// Nothing is requested if one of the links is to no file of this owner.
    pub async fn remove(&self, key: &Key, links: &[Link]) -> Result<(), Error> {
        let block = self.chain.finalized().await?;
        let mut claims = Vec::new();
        for link in links {
            let named: Vec<(StoreId, Fid)> = link.stores.iter().map(|&s| (s, link.fid)).collect();
            let holdings = block.holdings(key.account(), &named).await?;
            if holdings.iter().all(Option::is_none) {
                let listed = block.listings(&named).await?.iter().any(Option::is_some);
                return Err(match listed {
                    true => Error::NotOwner { fid: link.fid, account: key.account() },
                    false => Error::NotFound { fid: link.fid },
                });
            }
            claims.extend(named);
        }

        for claims in claims.chunks(REQUESTS_AT_ONCE) {
            let request = |at: usize, status: Option<Status>| match status {
                Some(Status::Stored) => {
                    Ok(Some(Call::request_deletion(claims[at].0, claims[at].1)))
                }
                Some(Status::Uploading(_)) => Err(Error::Busy(claims[at].1)),
                Some(Status::Deleting(_)) | None => Ok(None),
            };
            let block = self.request(key, claims, request).await?;
            let block = self.answered(block, key, claims).await?;
            let kept =
                block.holdings(key.account(), claims).await?.iter().position(Option::is_some);
            if let Some(at) = kept {
                return Err(Error::Unanswered(claims[at].0));
            }
            self.forget(claims.to_vec()).await?;
        }
        Ok(())
    }
}
