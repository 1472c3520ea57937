//! Bringing files' bytes to a store's members, for as long as their requests are open.
//!
//! | Module | Job |
//! | --- | --- |
//! | `staged` | makes any piece of the stored bytes from the source |
//! | `relay` | sends a file once, and has the members pass it on |
//! | `whole` | sends it whole: to all members if it is small, or to older miners |
//! | `route`, `job` | what outlasts one try: of a store, and of a file in it |
//! | `watch`, `request`, `extend` | follow the requests on chain, and buy them time |

mod extend;
mod job;
mod relay;
mod request;
mod route;
mod staged;
mod watch;
mod whole;

pub(crate) use job::Job;
pub(crate) use request::Ending;
pub(crate) use route::Route;
pub(crate) use staged::StagedFile;
pub(crate) use watch::Watch;

use crate::Error;
use crate::platform::Endpoint;
use crate::target::Target;
use futures::future::{join, join_all};
use futures::{FutureExt, StreamExt, stream, stream::FuturesUnordered};
use pir_dsn_chain_types::{Account, Member};
use pir_dsn_types::StoreId;
use pir_dsn_wire::{self as wire, Refusal};
use route::Retries;

/// Up to this size, passing a file on would take about as many bytes as it saves.
const SMALL_FILE: u64 = 16 << 10;

/// The larger files of one group that are under way to one store at a time.
const RELAYS_AT_ONCE: usize = 8;

/// Why a try at sending has failed.
struct Setback {
    miner: Account,
    error: wire::Error,
}

/// Fails unless enough members answer to agree on a batch.
pub(crate) async fn check_reach(endpoint: &dyn Endpoint, target: &Target) -> Result<(), Error> {
    let mut attempts = FuturesUnordered::new();
    for member in &target.members {
        attempts.push(async move { endpoint.open(member).await.map_err(Setback::at(member)) });
    }
    let mut reached = 0;
    let mut failed = 0;
    while let Some(result) = attempts.next().await {
        match result {
            Ok(_) => reached += 1,
            Err(setback) if failed == target.quorum.faults() => {
                return Err(setback.to_error(target.id));
            }
            Err(_) => failed += 1,
        }
        if reached == target.quorum.votes() {
            break;
        }
    }
    Ok(())
}

/// Returns when each job is sent or has failed.
async fn send_all(jobs: &[&Job<'_>]) {
    let mut by_store = jobs.to_vec();
    by_store.sort_by_key(|job| job.route.store);
    let mut stores = Vec::new();
    for jobs in by_store.chunk_by(|one, next| one.route.store == next.route.store) {
        let (small, large): (Vec<&Job>, _) = jobs.iter().partition(|it| it.size() <= SMALL_FILE);
        let relays = Vec::from_iter(large.into_iter().map(|job| send_large(job).boxed()));
        let relays = stream::iter(relays).buffer_unordered(RELAYS_AT_ONCE).count().boxed();
        stores.push(join(send_small(small), relays));
    }
    join_all(stores).await;
}

async fn send_small(jobs: Vec<&Job<'_>>) {
    let Some(route) = jobs.first().map(|job| job.route) else { return };
    let mut retries = Retries::new(route);
    loop {
        let peers = route.peers();
        match whole::send_to_all(&peers, &jobs).await {
            Ok(()) => return jobs.iter().for_each(|job| job.note_sent()),
            Err(setback) if setback.may_pass() && retries.prepare_next(&peers).await => {}
            Err(setback) => {
                return jobs.iter().for_each(|job| job.fail(setback.to_error(route.store)));
            }
        }
    }
}

async fn send_large(job: &Job<'_>) {
    let mut retries = Retries::new(job.route);
    while !job.has_failed() {
        let peers = job.route.peers();
        match relay::take_turn(&peers, job).await {
            Ok(relay::Outcome::Sent) => return job.note_sent(),
            Ok(relay::Outcome::TurnOver) => {}
            Ok(relay::Outcome::SourceFailed(setback)) if !retries.has_patience() => {
                job.fail(setback.to_error(job.route.store));
            }
            Ok(relay::Outcome::SourceFailed(_)) => retries.pause().await,
            Err(setback) if setback.may_pass() && retries.prepare_next(&peers).await => {}
            Err(setback) => job.fail(setback.to_error(job.route.store)),
        }
    }
}

impl Setback {
    fn at(member: &Member) -> impl Fn(wire::Error) -> Self + use<> {
        let miner = member.account;
        move |error| Self { miner, error }
    }

    /// Whether a dropped link or a miner's restart would explain it.
    fn may_pass(&self) -> bool {
        use wire::Error::{Broken, Refused, Timeout, Unreachable};
        matches!(
            self.error,
            Unreachable { .. } | Timeout | Broken(_) | Refused(Refusal::UnknownRequest)
        )
    }

    /// Of several members' setbacks, one that may pass is enough for another try.
    fn most_hopeful(all: Vec<Self>) -> Option<Self> {
        all.into_iter().min_by_key(|setback| !setback.may_pass())
    }

    fn to_error(&self, store: StoreId) -> Error {
        Error::Undelivered { store, miner: self.miner, reason: self.error.to_string() }
    }
}
