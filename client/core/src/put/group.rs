//! The files of one transaction, from their content to their indexes.

use super::{Stored, Upload};
use crate::blob::Cursor;
use crate::deliver::{self, Delivery, StagedFile};
use crate::label::Labels;
use crate::link::FileKey;
use crate::names::Named;
use crate::platform::{Blob, Block, Call, Platform};
use crate::progress::Meter;
use crate::{Error, Link, Stage};
use futures::future::{try_join, try_join_all};
use pir_dsn_chain_types::Amount;
use pir_dsn_types::{Entry, Fid, Holding, Status, StoreId};
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

/// The bytes to store, end to end in a scratch blob that no later change to a source can reach.
struct StagedGroup {
    blob: Arc<dyn Blob>,
    files: Vec<GroupFile>,
    /// For each file, one for each store.
    claims: Vec<(StoreId, Fid)>,
}

struct GroupFile {
    /// Its place among the upload's files.
    file: usize,
    /// Where it starts in the blob.
    offset: u64,
    entry: Entry,
    key: Option<FileKey>,
}

impl Upload {
    /// Sees `files` into every store. One that a store declines has its own error.
    pub(super) async fn store(
        &self,
        files: Range<usize>,
        meter: &Meter,
    ) -> Result<Vec<Result<Stored, Error>>, Error> {
        meter.enter(Stage::Preparing);
        let group = self.stage(files).await?;
        meter.enter(Stage::Requesting);
        let block = self.request(&group).await?;

        let holdings = block.holdings(self.owner, &group.claims).await?;
        let mut deliveries = Vec::new();
        for (nth, target) in self.targets.iter().enumerate() {
            let held = holdings.iter().skip(nth).step_by(self.targets.len());
            let platform = &self.client.platform;
            let delivery = Delivery { platform, endpoint: &*self.endpoint, target, meter };
            deliveries.push(delivery.run(group.awaited(held, meter)));
        }
        let answered = self.client.answered(block, self.owner, &group.claims);
        let block = deliver::until(answered, try_join_all(deliveries), meter).await?;
        self.outcomes(&*block, &group).await
    }

    pub(super) fn claims(&self, fids: impl Iterator<Item = Fid>) -> Vec<(StoreId, Fid)> {
        fids.flat_map(|fid| self.targets.iter().map(move |to| (to.id, fid))).collect()
    }

    async fn stage(&self, files: Range<usize>) -> Result<StagedGroup, Error> {
        let all = self.files.clone();
        let stage = move |platform: &Platform| {
            let blob = platform.scratch()?;
            let mut staged = Vec::new();
            let mut offset = 0;
            for file in files {
                let (entry, key) = all[file].stage(Cursor::at(&blob, offset))?;
                staged.push(GroupFile { file, offset, entry, key });
                offset += entry.size;
            }
            Ok::<_, Error>((blob, staged))
        };
        let (blob, files) = self.client.platform.blocking(stage).await?;
        let claims = self.claims(files.iter().map(|it| it.entry.fid));
        Ok(StagedGroup { blob, files, claims })
    }

    /// The links are recorded first, so that nothing is paid for that the home cannot name.
    async fn request(&self, group: &StagedGroup) -> Result<Arc<dyn Block>, Error> {
        let name = |it: &GroupFile| self.files[it.file].content.name();
        let named =
            group.files.iter().map(|it| Named { name: name(it).into(), link: self.link(it) });
        let named = Vec::from_iter(named);
        let now = self.client.chain.finalized().await?.number();
        self.client.remember_names(self.owner, now, named).await?;

        let owner = self.client.named_owner().await?;
        let labels = Labels::new(|purpose| owner.secret(purpose));
        let request = |claim: usize, holding: Option<Holding>| {
            let staged = &group.files[claim / self.targets.len()];
            let target = &self.targets[claim % self.targets.len()];
            let entry = staged.entry;
            match holding.map(|holding| holding.status) {
                None => Ok(Some(Call::RequestUpload {
                    store: target.id,
                    entry,
                    term: self.term,
                    max_price: target.price(self.period, entry.size, self.term),
                    label: labels.seal(entry.fid, name(staged), staged.key),
                })),
                Some(Status::Deleting(_)) => Err(Error::Busy(entry.fid)),
                Some(_) => Ok(None),
            }
        };
        self.client.request(self.owner, &group.claims, request).await
    }

    async fn outcomes(
        &self,
        block: &dyn Block,
        group: &StagedGroup,
    ) -> Result<Vec<Result<Stored, Error>>, Error> {
        let claims = &group.claims;
        let (holdings, listings) =
            try_join(block.holdings(self.owner, claims), block.listings(claims)).await?;
        let mut accepted = holdings.into_iter().zip(listings).map(|(held, it)| held.zip(it));

        let mut outcomes = Vec::new();
        let mut declined = HashSet::new();
        for staged in &group.files {
            let mut stored = Stored {
                file: staged.file,
                link: self.link(staged),
                size: staged.entry.size,
                indexes: Vec::new(),
                price: Amount(0),
            };
            let mut refusal = None;
            for store in self.stores() {
                if let Some((holding, listing)) = accepted.next().flatten() {
                    stored.indexes.push((store, listing.index));
                    stored.price.0 = stored.price.0.saturating_add(holding.escrow.quote.total);
                } else {
                    declined.insert((store, staged.entry.fid));
                    let path = self.files[staged.file].content.path().into();
                    refusal = Some(Error::Declined { store, path });
                }
            }
            outcomes.push(refusal.map_or(Ok(stored), Err));
        }
        if !declined.is_empty() {
            self.client.forget_names(self.owner, move |claim, _| declined.contains(&claim)).await?;
        }
        Ok(outcomes)
    }

    fn link(&self, staged: &GroupFile) -> Link {
        Link::new(self.stores(), staged.entry.fid, staged.key)
    }
}

impl StagedGroup {
    /// What one store still needs, given each file's holding there.
    fn awaited<'a>(
        &self,
        holdings: impl Iterator<Item = &'a Option<Holding>>,
        meter: &Meter,
    ) -> Vec<StagedFile> {
        let mut awaited = Vec::new();
        for (&GroupFile { entry, offset, .. }, holding) in self.files.iter().zip(holdings) {
            match holding.map(|holding| holding.status) {
                Some(Status::Uploading(request)) => {
                    awaited.push(StagedFile { request, entry, blob: self.blob.clone(), offset });
                }
                _ => meter.add(Stage::Sending, entry.size),
            }
        }
        awaited
    }
}
