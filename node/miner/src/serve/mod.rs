//! Answering the channels that clients and fellow members open.

mod query;
mod quota;
mod scanners;
mod tokens;
mod upload;

use crate::state::State;
use pir_dsn_agreement::MAX_MESSAGE_LEN;
use pir_dsn_types::{Entry, PeerKey};
use pir_dsn_wire::{Channel, Error, Listener, Refusal, Reply, Request};
use quota::Quota;
use scanners::Scanners;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{Semaphore, SemaphorePermit};

/// How long a request waits for the miner to see on chain what its sender already has.
const CATCH_UP: Duration = Duration::from_secs(15);

/// Queries, uploads and purchases at a time; more wait their turn for up to [`CATCH_UP`].
const QUERIES_AT_ONCE: usize = 16;
const UPLOADS_AT_ONCE: usize = 64;
const PURCHASES_AT_ONCE: usize = 16;

/// The bytes that queries may take together. A larger one waits until it is alone.
const QUERY_MEMORY: usize = 96 << 20;

/// The channels open at a time, for each peer and for all; more are refused at once. Members have
/// a quota of their own, so no crowd of clients can keep out a vote or a copy.
const CHANNELS_EACH: usize = 128;
const CHANNELS_IN_ALL: usize = 1024;

/// The queries and purchases among them, for each peer.
const COSTLY_EACH: usize = 4;

/// How long a miner that is stopping waits for the uploads and answers under way.
const GRACE: Duration = Duration::from_secs(5);

pub struct Server {
    state: Arc<State>,
    scanners: Scanners,
    clients: Quota,
    members: Quota,
    costly: Quota,
    queries: Semaphore,
    query_memory: Semaphore,
    uploads: Semaphore,
    purchases: Semaphore,
}

impl Server {
    pub fn new(state: Arc<State>) -> Arc<Self> {
        Arc::new(Self {
            state,
            scanners: Scanners::default(),
            clients: Quota::new(CHANNELS_EACH, CHANNELS_IN_ALL),
            members: Quota::new(CHANNELS_EACH, usize::MAX),
            costly: Quota::new(COSTLY_EACH, usize::MAX),
            queries: Semaphore::new(QUERIES_AT_ONCE),
            query_memory: Semaphore::new(QUERY_MEMORY),
            uploads: Semaphore::new(UPLOADS_AT_ONCE),
            purchases: Semaphore::new(PURCHASES_AT_ONCE),
        })
    }

    pub async fn run(self: Arc<Self>, mut listener: Listener) -> anyhow::Result<()> {
        while let Some((peer, channel)) = listener.accept().await {
            tokio::spawn(self.clone().exchange(peer, channel));
        }
        Ok(())
    }

    /// Gives the clients' exchanges a little time to end: a query may have been paid for.
    pub async fn finish(&self) {
        let _unfinished = tokio::time::timeout(GRACE, self.clients.close()).await;
    }

    async fn exchange(self: Arc<Self>, peer: PeerKey, mut channel: Channel) {
        let quota = if self.check_member(&peer).is_ok() { &self.members } else { &self.clients };
        let place = quota.take(peer);
        let outcome = match &place {
            Ok(_) => self.dispatch(peer, &mut channel).await,
            Err(refusal) => Err((*refusal).into()),
        };
        let refusal = match outcome {
            Err(Error::Refused(refusal)) => Some(refusal),
            Err(Error::Malformed) => Some(Refusal::Malformed),
            Err(error) => return tracing::debug!(%error, "an exchange broke off"),
            Ok(()) => None,
        };
        if let Some(refusal) = refusal {
            self.state.counters.refusals.inc();
            tracing::debug!(%refusal, "refused a request");
            let _gone = channel.reply(Err(refusal)).await;
        }
        channel.close().await;
    }

    async fn dispatch(&self, peer: PeerKey, channel: &mut Channel) -> Result<(), Error> {
        match channel.receive().await? {
            Request::Upload { store, request, entry } => {
                self.upload(channel, store, request, entry).await
            }
            Request::Query(query) => {
                let _place = self.costly.take(peer)?;
                self.query(channel, query).await
            }
            Request::Sign { buyer, count } => {
                let _place = self.costly.take(peer)?;
                self.sign(channel, buyer.into(), count).await
            }
            Request::Copy(entry) => self.lend(peer, channel, entry).await,
            Request::Agree => self.listen_to(peer, channel).await,
        }
    }

    async fn lend(&self, peer: PeerKey, channel: &mut Channel, entry: Entry) -> Result<(), Error> {
        self.check_member(&peer)?;
        let blobs = &self.state.blobs;
        let file = blobs.holds(&entry).then(|| blobs.file(entry.fid).ok()).flatten();
        let file = Arc::new(file.ok_or(Refusal::MissingFile)?);
        channel.reply(Ok(Reply::Ready)).await?;
        channel.write_file(&file, 0..entry.size, drop).await
    }

    async fn listen_to(&self, peer: PeerKey, channel: &mut Channel) -> Result<(), Error> {
        self.check_member(&peer)?;
        channel.reply(Ok(Reply::Ready)).await?;
        loop {
            let message = channel.receive_frame(MAX_MESSAGE_LEN).await?;
            self.check_member(&peer)?;
            self.state.inbox.put(peer, message);
        }
    }

    fn check_member(&self, peer: &PeerKey) -> Result<(), Refusal> {
        let is_member = self.state.seat().is_some_and(|seat| seat.has_member(peer));
        is_member.then_some(()).ok_or(Refusal::NotAMember)
    }
}

async fn take_turn(turns: &Semaphore, count: usize) -> Result<SemaphorePermit<'_>, Refusal> {
    let count = u32::try_from(count).map_err(|_| Refusal::Busy)?;
    let turn = tokio::time::timeout(CATCH_UP, turns.acquire_many(count)).await;
    turn.ok().and_then(Result::ok).ok_or(Refusal::Busy)
}
