//! Answering the channels that clients and fellow members open.
//!
//! No line of the log may say who has asked, or anything about a query.

mod budget;
mod members;
mod query;
mod quota;
mod relay;
mod tokens;
mod upload;

pub use members::Members;
pub use query::Queries;
pub use tokens::Tokens;
pub use upload::Uploads;

use crate::counters::Counters;
use pir_dsn_types::PeerKey;
use pir_dsn_wire::{AnyRequest, Channel, Error, Listener, Refusal, Request, ScanLimit};
use pir_dsn_wire::{RowsQuery, ShelfQuery};
use quota::Quota;
use std::{sync::Arc, time::Duration};

/// How long a request waits for its turn, or for the miner to see what its sender already has.
const MAX_WAIT: Duration = Duration::from_secs(15);

/// The channels open at a time, for each peer and for all; more are refused at once. Members have
/// a quota of their own, so no crowd of clients can keep out a vote or a copy.
const CHANNELS_EACH: usize = 128;
const CHANNELS_IN_ALL: usize = 1024;

/// The queries and purchases among them, for each peer.
const COSTLY_EACH: usize = 4;

/// How long a miner that is stopping waits for the uploads and answers under way.
const GRACE: Duration = Duration::from_secs(5);

/// One for each kind of request.
pub struct Handlers {
    pub uploads: Uploads,
    pub queries: Queries,
    pub tokens: Arc<Tokens>,
    pub members: Members,
}

pub struct Server {
    handlers: Handlers,
    counters: Arc<Counters>,
    client_channels: Quota,
    member_channels: Quota,
    costly: Quota,
}

impl Server {
    pub fn new(handlers: Handlers, counters: Arc<Counters>) -> Arc<Self> {
        Arc::new(Self {
            handlers,
            counters,
            client_channels: Quota::new(CHANNELS_EACH, CHANNELS_IN_ALL),
            member_channels: Quota::new(CHANNELS_EACH, usize::MAX),
            costly: Quota::new(COSTLY_EACH, usize::MAX),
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
        let _unfinished = tokio::time::timeout(GRACE, self.client_channels.close()).await;
    }

    async fn exchange(self: Arc<Self>, peer: PeerKey, mut channel: Channel) {
        let is_member = self.handlers.members.check(&peer).is_ok();
        let quota = if is_member { &self.member_channels } else { &self.client_channels };
        let permit = quota.take(peer);
        let outcome = match &permit {
            Ok(_) => self.dispatch(peer, &mut channel).await,
            Err(refusal) => Err((*refusal).into()),
        };
        match outcome {
            Ok(()) => {}
            Err(Error::Refused(refusal)) => self.refuse(&mut channel, refusal).await,
            Err(Error::Malformed) => self.refuse(&mut channel, Refusal::Malformed).await,
            // A line about this would tell that the shelf is a large one.
            Err(Error::ScanTooLarge { limit }) => {
                self.counters.refusals.inc();
                let _gone = channel.send(&ScanLimit::Bytes(limit)).await;
            }
            // The transport words this error, and may name the connection in it.
            Err(Error::Broken(error)) => {
                return tracing::debug!(error = %error.kind(), "an exchange broke off");
            }
            Err(error) => return tracing::debug!(%error, "an exchange broke off"),
        }
        channel.close().await;
    }

    async fn refuse(&self, channel: &mut Channel, refusal: Refusal) {
        self.counters.refusals.inc();
        tracing::debug!(%refusal, "refused a request");
        let _gone = channel.reply(Err(refusal)).await;
    }

    async fn answer(
        &self,
        peer: PeerKey,
        channel: &mut Channel,
        query: RowsQuery,
    ) -> Result<(), Error> {
        let _permit = self.costly.take(peer)?;
        self.handlers.queries.answer(channel, query).await
    }

    async fn dispatch(&self, peer: PeerKey, channel: &mut Channel) -> Result<(), Error> {
        let Handlers { uploads, tokens, members, .. } = &self.handlers;
        let whole_files = |shelf, query| RowsQuery { shelf, stride: None, gaps: 0, query };
        let request = match channel.receive().await? {
            AnyRequest::Basic(request) => request,
            AnyRequest::Relay(request) => {
                return relay::serve(uploads, members, peer, channel, request).await;
            }
            AnyRequest::Shelf(ShelfQuery { shelf, query }) => {
                return self.answer(peer, channel, whole_files(Some(shelf), query)).await;
            }
            AnyRequest::Rows(query) => return self.answer(peer, channel, query).await,
            _ => return Err(Error::Malformed),
        };
        match request {
            Request::Upload { store, request, entry } => {
                uploads.receive(channel, store, request, entry).await
            }
            Request::Query(query) => self.answer(peer, channel, whole_files(None, query)).await,
            Request::Sign { buyer, count } => {
                let _permit = self.costly.take(peer)?;
                tokens.sign(channel, buyer.into(), count).await
            }
            Request::Copy(entry) => members.send_file(peer, channel, entry).await,
            Request::Agree => members.receive_messages(peer, channel).await,
        }
    }
}
