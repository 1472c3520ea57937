//! Bringing the bytes for a request that someone else has signed, such as a wallet.

use crate::content::Outgoing;
use crate::deliver::{Ending, Job, Route, StagedFile, Watch};
use crate::platform::Platform;
use crate::target::Target;
use crate::{Client, Content, Error, Link, Progress, Stored};
use pir_dsn_chain_types::{Account, Amount};
use pir_dsn_types::{Action, BlockNumber, Request, StoreId};
use std::sync::Arc;

/// For how many blocks a request that is not final yet is waited for.
const PATIENCE: BlockNumber = 10;

impl Client {
    /// Sends some content, exactly as it is, to the members of `store`, where an upload request
    /// with its BLAKE3 hash and size is open. Returns once the chain lists it. It needs no owner,
    /// and costs nothing.
    ///
    /// `open` runs on the worker, and is given the size of the largest file that the store takes.
    pub async fn send(
        &self,
        open: impl FnOnce(u64) -> Result<Box<dyn Content>, Error> + Send + 'static,
        store: StoreId,
        progress: &Progress,
    ) -> Result<Stored, Error> {
        self.name_account().await?;
        let target = Target::read(&*self.chain.finalized().await?, store).await?;
        let limit = target.store.max_file_size;
        let stage =
            move |_: &Platform| StagedFile::new([Outgoing::new(open(limit)?, None)].into(), 0);
        let file = Arc::new(self.platform.blocking(stage).await?);
        let entry = file.entry;

        let mut block = self.chain.finalized().await?;
        let claim = [(store, entry.fid)];
        let give_up = block.number().saturating_add(PATIENCE);
        let is_ours =
            |it: &Request<Account>| it.entry == entry && matches!(it.action, Action::Upload { .. });
        let listing = loop {
            let open = block.requests(store).await?.into_iter().find(|(_, it)| is_ours(it));
            if let Some((_, Request { owner, .. })) = open {
                let route = Route::new(self, self.platform.network.new_endpoint().into(), target);
                let meter = progress.meter(entry.size);
                let job = Job::new(&route, file.clone(), &meter);
                let (block, mut endings) = Watch::run(self, owner, &[&job], block, &meter).await?;
                let listing = block.listings(&claim).await?.pop().flatten();
                break listing.ok_or_else(|| match endings.remove(&job.claim()) {
                    Some(Ending::RanOut(loss)) => Error::DepositLost(loss),
                    Some(Ending::Closed(error) | Ending::Failed(error)) => error,
                    None => Error::Declined { store, path: file.path().into() },
                })?;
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
            file: 0,
            link: Link::new(vec![store], entry.fid, None),
            size: entry.size,
            indexes: vec![(store, listing.index)],
            price: Amount(0),
        })
    }
}
