//! Requesting a group's files and sending them, again if a request runs out.

use super::Upload;
use crate::deliver::{Ending, Job, Watch};
use crate::label::Labels;
use crate::platform::{Block, Call};
use crate::progress::Meter;
use crate::{Error, LossCause, Stage};
use pir_dsn_types::{Fid, Holding, Status, StoreId};
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

pub(super) type Claim = (StoreId, Fid);

/// The claims that have not ended with their file stored.
#[derive(Default)]
pub(super) struct Failures {
    pub(super) errors: HashMap<Claim, Error>,
    /// Those of them that are gone from the chain.
    pub(super) closed: HashSet<Claim>,
}

impl Upload {
    /// Requests and sends. A request that runs out is made again, for as long as each gets further.
    pub(super) async fn see_through(
        &self,
        mut jobs: Vec<&Job<'_>>,
        meter: &Meter,
    ) -> Result<(Arc<dyn Block>, Failures), Error> {
        let mut failures = Failures::default();
        let mut is_first = true;
        loop {
            meter.enter(Stage::Requesting);
            let records_before = Vec::from_iter(jobs.iter().map(|job| job.route.records()));
            let (block, new) = self.request(&jobs).await?;
            let watched = Watch::run(&self.client, self.owner, &jobs, block, meter).await;
            if is_first {
                // Members keep a start without its request only when that has run out.
                let deposit = self.client.chain.terms().file_deposit;
                for job in jobs.iter().filter(|job| job.was_begun() && new.contains(&job.claim())) {
                    (self.on_lost_deposit)(job.loss(deposit, LossCause::RanOutUnseen));
                }
            }
            let (block, mut endings) = watched?;

            let mut again = Vec::new();
            let mut reachable = HashMap::new();
            for (job, before) in jobs.into_iter().zip(records_before) {
                let claim = job.claim();
                let error = match endings.remove(&claim) {
                    None => continue,
                    Some(Ending::Failed(error)) => {
                        failures.errors.insert(claim, error);
                        continue;
                    }
                    Some(Ending::Closed(error)) => error,
                    Some(Ending::RanOut(loss)) => {
                        let is_promising = is_first || job.route.records() != before;
                        if is_promising && !reachable.contains_key(&claim.0) {
                            reachable.insert(claim.0, job.route.reconnect().await.is_ok());
                        }
                        if is_promising && reachable[&claim.0] {
                            (self.on_lost_deposit)(loss);
                            again.push(job);
                            continue;
                        }
                        Error::DepositLost(loss)
                    }
                };
                failures.errors.insert(claim, error);
                failures.closed.insert(claim);
            }
            if again.is_empty() {
                return Ok((block, failures));
            }
            jobs = again;
            is_first = false;
        }
    }

    /// Also returns the claims that had no request.
    async fn request(&self, jobs: &[&Job<'_>]) -> Result<(Arc<dyn Block>, HashSet<Claim>), Error> {
        let owner = self.client.named_owner().await?;
        let labels = Labels::new(|purpose| owner.secret(purpose));
        let claims = Vec::from_iter(jobs.iter().map(|job| job.claim()));
        let new = Mutex::new(HashSet::new());
        let request = |at: usize, holding: Option<Holding>| {
            let (store, fid) = claims[at];
            let file = &jobs[at].file;
            let target = self.targets.iter().find(|target| target.id == store);
            let target = target.ok_or(Error::UnknownStore(store))?;
            match holding.map(|holding| holding.status) {
                None => {
                    new.lock().unwrap_or_else(PoisonError::into_inner).insert(claims[at]);
                    Ok(Some(Call::RequestUpload {
                        store,
                        entry: file.entry,
                        term: self.term,
                        max_price: target.price(self.period, file.entry.size, self.term),
                        label: labels.seal(fid, self.name(file), file.key),
                    }))
                }
                Some(Status::Deleting(_)) => Err(Error::Busy(fid)),
                Some(_) => Ok(None),
            }
        };
        let block = self.client.request(self.owner, &claims, request).await?;
        Ok((block, new.into_inner().unwrap_or_else(PoisonError::into_inner)))
    }
}
