//! Whole catalogues, read through the light client and kept in the home.
//!
//! A kept copy is one version byte and a SCALE-encoded [`Catalogue`]. It is never trusted: every
//! use checks it against the accumulator in finalized state.

use crate::{Client, Error, blocking};
use codec::{DecodeAll, Encode};
use pir_dsn_chain::{Block, Catalogue};
use pir_dsn_types::StoreId;

const FORMAT: u8 = 1;

impl Client {
    /// The catalogue of `store`, checked against its accumulator.
    pub async fn catalogue(&self, store: StoreId) -> Result<Catalogue, Error> {
        let block = self.chain.finalized().await?;
        block.store(store).await?.ok_or(Error::UnknownStore(store))?;
        self.catalogue_at(&block, store).await
    }

    /// Reads all of a catalogue from the chain, whatever the home holds, and rebuilds the
    /// accumulator's roots from it.
    pub async fn verify(&self, store: StoreId) -> Result<Catalogue, Error> {
        let block = self.chain.finalized().await?;
        block.store(store).await?.ok_or(Error::UnknownStore(store))?;
        updated(Catalogue::empty(store), &block).await
    }

    pub(crate) async fn catalogue_at(
        &self,
        block: &Block,
        store: StoreId,
    ) -> Result<Catalogue, Error> {
        let name = format!("{}-{store}", hex::encode(self.chain.id()));
        let path = self.home.path().join("catalogues").join(name);
        let bytes = tokio::fs::read(&path).await.unwrap_or_default();
        let kept = bytes
            .strip_prefix(&[FORMAT])
            .and_then(|mut bytes| Catalogue::decode_all(&mut bytes).ok())
            .filter(|kept| kept.store() == store)
            .unwrap_or_else(|| Catalogue::empty(store));

        let catalogue = match updated(kept, block).await {
            Err(Error::Chain(pir_dsn_chain::Error::CatalogueMismatch(_))) => {
                tracing::warn!("the kept catalogue of store {store} was wrong; reading it again");
                updated(Catalogue::empty(store), block).await?
            }
            other => other?,
        };
        let fresh = (FORMAT, &catalogue).encode();
        if fresh != bytes {
            let home = self.home.clone();
            blocking(move || home.replace(&path, &fresh)).await?;
        }
        Ok(catalogue)
    }
}

async fn updated(mut catalogue: Catalogue, block: &Block) -> Result<Catalogue, Error> {
    catalogue.update(block).await?;
    blocking(move || Ok(catalogue.check().map(|()| catalogue)?)).await
}
