//! The files of one transaction, from their sources to their indexes.

use super::{Stored, Upload};
use crate::deliver::{self, Parcel};
use crate::label::Labels;
use crate::link::FileKey;
use crate::names::Named;
use crate::progress::Meter;
use crate::{Amount, Error, Link, Stage, blocking};
use futures::future::try_join_all;
use pir_dsn_chain::{Block, Call};
use pir_dsn_types::{Entry, Fid, Holding, Status, StoreId};
use std::collections::HashSet;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

/// The bytes to store, end to end in a scratch file that no later change to a source can reach.
struct Group {
    files: Range<usize>,
    bytes: Arc<File>,
    offsets: Vec<u64>,
    entries: Vec<Entry>,
    keys: Vec<Option<FileKey>>,
    /// For each file, one for each store.
    claims: Vec<(StoreId, Fid)>,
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

        let holdings = block.holdings(self.key.account(), &group.claims).await?;
        let deliveries = self.targets.iter().enumerate().map(|(nth, target)| {
            let held = holdings.iter().skip(nth).step_by(self.targets.len());
            deliver::to_store(&self.endpoint, target, group.parcels(held, meter), meter)
        });
        let deliveries = try_join_all(Vec::from_iter(deliveries));
        let answered = self.client.answered(block.clone(), self.key.account(), &group.claims);
        let block = deliver::until(answered, deliveries, meter).await?;
        self.outcomes(&block, &group).await
    }

    pub(super) fn claims(&self, entries: &[Entry]) -> Vec<(StoreId, Fid)> {
        entries.iter().flat_map(|it| self.targets.iter().map(|to| (to.id, it.fid))).collect()
    }

    async fn stage(&self, files: Range<usize>) -> Result<Group, Error> {
        let (home, sources) = (self.client.home.clone(), self.files.clone());
        let mut group = blocking(move || {
            let (offsets, entries, keys, claims) = Default::default();
            let bytes = Arc::new(home.scratch()?);
            let (mut group, mut end) = (Group { files, bytes, offsets, entries, keys, claims }, 0);
            for source in &sources[group.files.clone()] {
                let (entry, key) = source.stage(&home, &*group.bytes)?;
                group.offsets.push(end);
                group.entries.push(entry);
                group.keys.push(key);
                end += entry.size;
            }
            Ok::<_, Error>(group)
        })
        .await?;
        group.claims = self.claims(&group.entries);
        Ok(group)
    }

    /// The links are recorded first, so that nothing is paid for that the home cannot name.
    async fn request(&self, group: &Group) -> Result<Block, Error> {
        let sources = &self.files[group.files.clone()];
        let named =
            |at: usize| Named { name: sources[at].name.clone(), link: self.link(group, at) };
        let named: Vec<Named> = (0..sources.len()).map(named).collect();
        let (owner, now) = (self.key.account(), self.client.chain.finalized().await?.number());
        self.client.with_names(move |names| names.remember(owner, now, &named)).await?;

        let labels = Labels::of(&self.key);
        let request = |claim: usize, holding: Option<Holding>| {
            let (at, target) =
                (claim / self.targets.len(), &self.targets[claim % self.targets.len()]);
            let entry = group.entries[at];
            match holding.map(|holding| holding.status) {
                None => {
                    let Amount(price) = target.price(self.period, entry.size, self.term);
                    let label = labels.seal(entry.fid, &sources[at].name, group.keys[at]);
                    Ok(Some(Call::request_upload(target.id, entry, self.term, price, &label)))
                }
                Some(Status::Deleting(_)) => Err(Error::Busy(entry.fid)),
                Some(_) => Ok(None),
            }
        };
        self.client.request(&self.key, &group.claims, request).await
    }

    async fn outcomes(
        &self,
        block: &Block,
        group: &Group,
    ) -> Result<Vec<Result<Stored, Error>>, Error> {
        let (owner, claims) = (self.key.account(), &group.claims);
        let (holdings, listings) =
            tokio::try_join!(block.holdings(owner, claims), block.listings(claims))?;
        let (mut outcomes, mut declined) = (Vec::new(), HashSet::new());
        for (at, file) in self.files[group.files.clone()].iter().enumerate() {
            let (mut indexes, mut price, mut refusal) = (Vec::new(), Vec::new(), None);
            for claim in at * self.targets.len()..(at + 1) * self.targets.len() {
                let (store, fid) = claims[claim];
                if let Some((holding, listing)) = holdings[claim].zip(listings[claim]) {
                    indexes.push((store, listing.index));
                    price.push(Amount(holding.escrow.quote.total));
                } else {
                    declined.insert((store, fid));
                    refusal = Some(Error::Declined { store, path: file.source.path().into() });
                }
            }
            let (source, link) = (file.source.clone(), self.link(group, at));
            let (size, price) = (group.entries[at].size, price.into_iter().sum());
            outcomes.push(refusal.map_or(Ok(Stored { source, link, size, indexes, price }), Err));
        }
        if !declined.is_empty() {
            let gone = move |claim, _| declined.contains(&claim);
            self.client.with_names(move |names| names.forget(owner, gone)).await?;
        }
        Ok(outcomes)
    }

    fn link(&self, group: &Group, at: usize) -> Link {
        Link::new(self.stores(), group.entries[at].fid, group.keys[at])
    }
}

impl Group {
    /// What one store still needs, given each file's holding there.
    fn parcels<'a>(
        &self,
        holdings: impl Iterator<Item = &'a Option<Holding>>,
        meter: &Meter,
    ) -> Vec<Parcel> {
        let mut parcels = Vec::new();
        for ((&entry, &offset), holding) in self.entries.iter().zip(&self.offsets).zip(holdings) {
            match holding.map(|holding| holding.status) {
                Some(Status::Uploading(request)) => {
                    parcels.push(Parcel { request, entry, file: self.bytes.clone(), offset });
                }
                _ => meter.add(Stage::Sending, entry.size),
            }
        }
        parcels
    }
}
