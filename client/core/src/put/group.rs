//! The files of one transaction, from their content to their indexes.

use super::rounds::{Claim, Failures};
use super::{Stored, Upload};
use crate::deliver::{Job, Route, StagedFile};
use crate::names::Named;
use crate::platform::{Block, Platform};
use crate::progress::Meter;
use crate::{Error, Link, Stage};
use futures::future::try_join;
use pir_dsn_chain_types::Amount;
use pir_dsn_types::{Fid, Status};
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

impl Upload {
    /// Sees `files` into every store. One that a store does not take has its own error.
    pub(super) async fn store(
        &self,
        files: Range<usize>,
        routes: &[Route],
        meter: &Meter,
    ) -> Result<Vec<Result<Stored, Error>>, Error> {
        meter.enter(Stage::Preparing);
        let all = self.files.clone();
        let stage = move |_: &Platform| {
            files.map(|file| StagedFile::new(all.clone(), file).map(Arc::new)).collect()
        };
        let files: Vec<Arc<StagedFile>> =
            self.client.platform.blocking::<Result<_, Error>>(stage).await?;

        let mut seen = HashSet::new();
        let mut jobs = Vec::new();
        for file in &files {
            if seen.insert(file.entry.fid) {
                jobs.extend(routes.iter().map(|route| Job::new(route, file.clone(), meter)));
            } else {
                meter.add(Stage::Sending, file.entry.size * routes.len() as u64);
            }
        }
        self.record_links(&files).await?;
        let (block, failures) = self.see_through(jobs.iter().collect(), meter).await?;
        self.outcomes(&*block, &files, failures).await
    }

    pub(super) fn claims(&self, fids: impl Iterator<Item = Fid>) -> Vec<Claim> {
        fids.flat_map(|fid| self.targets.iter().map(move |to| (to.id, fid))).collect()
    }

    /// This comes first, so that nothing is paid for that the home cannot name.
    async fn record_links(&self, files: &[Arc<StagedFile>]) -> Result<(), Error> {
        let named =
            files.iter().map(|it| Named { name: self.name(it).into(), link: self.link(it) });
        let named = Vec::from_iter(named);
        let now = self.client.chain.finalized().await?.number();
        self.client.remember_names(self.owner, now, named).await
    }

    async fn outcomes(
        &self,
        block: &dyn Block,
        files: &[Arc<StagedFile>],
        Failures { mut errors, closed }: Failures,
    ) -> Result<Vec<Result<Stored, Error>>, Error> {
        let claims = &self.claims(files.iter().map(|file| file.entry.fid));
        let (holdings, listings) =
            try_join(block.holdings(self.owner, claims), block.listings(claims)).await?;
        let mut accepted = holdings.into_iter().zip(listings).map(|(held, listing)| {
            held.filter(|held| !matches!(held.status, Status::Uploading(_))).zip(listing)
        });

        let mut outcomes = Vec::new();
        for file in files {
            let mut stored = Stored {
                file: file.file,
                link: self.link(file),
                size: file.entry.size,
                indexes: Vec::new(),
                price: Amount(0),
            };
            let mut refusals = Vec::new();
            for store in self.stores() {
                if let Some((holding, listing)) = accepted.next().flatten() {
                    stored.indexes.push((store, listing.index));
                    stored.price.0 = stored.price.0.saturating_add(holding.escrow.quote.total);
                } else {
                    let declined = || Error::Declined { store, path: file.path().into() };
                    let error = errors.remove(&(store, file.entry.fid));
                    refusals.push(Err(error.unwrap_or_else(declined)));
                }
            }
            if refusals.is_empty() {
                outcomes.push(Ok(stored));
            }
            outcomes.append(&mut refusals);
        }
        if !closed.is_empty() {
            self.client.forget_names(self.owner, move |claim, _| closed.contains(&claim)).await?;
        }
        Ok(outcomes)
    }

    pub(super) fn name(&self, file: &StagedFile) -> &[u8] {
        self.files[file.file].content.name()
    }

    fn link(&self, file: &StagedFile) -> Link {
        Link::new(self.stores(), file.entry.fid, file.key)
    }
}
