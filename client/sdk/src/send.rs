//! Bringing the bytes for a request that someone else has signed, such as a wallet.

use crate::client::Target;
use crate::deliver::{self, Parcel};
use crate::{Client, Error, Link, Progress, Source, Stored, blocking};
use pir_dsn_chain::Amount;
use pir_dsn_types::{Action, BlockNumber, StoreId};
use pir_dsn_wire::{Endpoint, Identity};
use std::sync::Arc;

/// For how many blocks a request that is not final yet is waited for.
const PATIENCE: BlockNumber = 10;

impl Client {
    /// Sends `source`, exactly as it is, to the members of `store`, where an upload request with
    /// its BLAKE3 hash and size is open. Returns once the chain lists it. It needs no key, and
    /// costs nothing.
    pub async fn send(
        &self,
        source: &Source,
        store: StoreId,
        progress: &Progress,
    ) -> Result<Stored, Error> {
        let mut block = self.chain.finalized().await?;
        let target = Target::read(&block, store).await?;
        let (home, owned, limit) = (self.home.clone(), source.clone(), target.store.max_file_size);
        let (entry, file) = blocking(move || {
            let file = home.scratch()?;
            let (entry, _) = owned.open(&home, None, limit)?.stage(&home, &file)?;
            Ok::<_, Error>((entry, Arc::new(file)))
        })
        .await?;

        block = self.chain.finalized().await?;
        let (claim, give_up) = ([(store, entry.fid)], block.number().saturating_add(PATIENCE));
        let listing = loop {
            let mut open = block.requests(store).await?.into_iter();
            let is_ours = |it: &pir_dsn_types::Request<_>| {
                it.entry == entry && matches!(it.action, Action::Upload { .. })
            };
            if let Some((request, opened)) = open.find(|(_, it)| is_ours(it)) {
                let (endpoint, meter) =
                    (Endpoint::new(&Identity::fresh()), progress.meter(entry.size));
                let parcel = Parcel { request, entry, file, offset: 0 };
                let delivered = deliver::to_store(&endpoint, &target, vec![parcel], &meter);
                let answered = self.answered(block, opened.owner, &claim);
                let block = deliver::until(answered, delivered, &meter).await?;
                let listing = block.listings(&claim).await?.pop().flatten();
                break listing.ok_or(Error::Declined { store, path: source.path().into() })?;
            }
            match block.listings(&claim).await?.pop().flatten() {
                Some(listing) => break listing,
                None if block.number() < give_up => block = block.next().await?,
                None => {
                    return Err(Error::NotRequested { store, fid: entry.fid, size: entry.size });
                }
            }
        };
        Ok(Stored {
            source: source.clone(),
            link: Link::new(vec![store], entry.fid, None),
            size: entry.size,
            indexes: vec![(store, listing.index)],
            price: Amount(0),
        })
    }
}
