//! Bringing a file's bytes to a store's members.

use crate::blob::{Cursor, hash_next};
use crate::channel::Channel;
use crate::platform::{Blob, Block, Endpoint, Platform};
use crate::progress::Meter;
use crate::target::Target;
use crate::{Error, Stage};
use futures::future::{BoxFuture, Either, select};
use futures::{FutureExt, StreamExt, TryStreamExt, stream, stream::FuturesUnordered};
use pir_dsn_chain_types::Member;
use pir_dsn_types::{Entry, RequestId, StoreId};
use pir_dsn_wire::{self as wire, Refusal, Reply, Request, pieces};
use std::io::{self, Read};
use std::{pin::pin, sync::Arc};

/// Files of one group under way to one member at a time.
const STREAMS: usize = 12;

/// The bytes for an open request, which lie in `blob` from `offset` on.
#[derive(Clone)]
pub(crate) struct StagedFile {
    pub(crate) request: RequestId,
    pub(crate) entry: Entry,
    pub(crate) blob: Arc<dyn Blob>,
    pub(crate) offset: u64,
}

/// Sends files to one store.
#[derive(Clone, Copy)]
pub(crate) struct Delivery<'a> {
    pub(crate) platform: &'a Platform,
    pub(crate) endpoint: &'a dyn Endpoint,
    pub(crate) target: &'a Target,
    pub(crate) meter: &'a Meter,
}

/// Fails unless enough members answer to agree on a batch.
pub(crate) async fn check_reach(endpoint: &dyn Endpoint, target: &Target) -> Result<(), Error> {
    let mut attempts = each_member(target, |it| endpoint.open(it).map(|it| it.map(drop)).boxed());
    let mut reached = 0;
    let mut failed = 0;
    while let Some((member, result)) = attempts.next().await {
        match result {
            Ok(()) => reached += 1,
            Err(error) if failed == target.quorum.faults() => {
                return Err(undelivered(target.id, member, &error));
            }
            Err(_) => failed += 1,
        }
        if reached == target.quorum.votes() {
            break;
        }
    }
    Ok(())
}

/// Waits for the chain's answer while `deliveries` go on. The chain has the last word: 2f+1
/// members can finish while one is still being sent to.
pub(crate) async fn until<T>(
    answered: impl Future<Output = Result<Arc<dyn Block>, Error>>,
    deliveries: impl Future<Output = Result<T, Error>>,
    meter: &Meter,
) -> Result<Arc<dyn Block>, Error> {
    match select(pin!(answered), pin!(deliveries)).await {
        Either::Left((block, _)) => block,
        Either::Right((delivered, answered)) => {
            delivered?;
            meter.enter(Stage::Confirming);
            answered.await
        }
    }
}

impl Delivery<'_> {
    /// Sends every file to every member. One member that has them all is enough, since the others
    /// copy from it.
    pub(crate) async fn run(self, files: Vec<StagedFile>) -> Result<(), Error> {
        let attempts = each_member(self.target, |member| {
            let send = move |file| self.send_file(member, file);
            stream::iter(files.clone()).map(Ok).try_for_each_concurrent(STREAMS, send).boxed()
        });
        let results: Vec<Attempt> = attempts.collect().await;
        match results.first() {
            Some((member, Err(error))) if results.iter().all(|(_, result)| result.is_err()) => {
                Err(undelivered(self.target.id, member, error))
            }
            _ => Ok(()),
        }
    }

    async fn send_file(self, member: &Member, file: StagedFile) -> Result<(), wire::Error> {
        match self.offer_and_send(member, file).await {
            // A member without room declines on chain, which is what closes the request.
            Err(wire::Error::Refused(Refusal::NoRoom)) => Ok(()),
            done => done,
        }
    }

    async fn offer_and_send(self, member: &Member, file: StagedFile) -> Result<(), wire::Error> {
        let Self { platform, endpoint, target, .. } = self;
        let StagedFile { request, entry, offset, .. } = file;
        // Only the offer is repeated, so no miner can have the file read and sent again and again.
        let offer = Request::Upload { store: target.id, request, entry };
        let (mut channel, reply) = Channel::request(platform, endpoint, member, &offer).await?;
        let start = match reply {
            Reply::Done => {
                self.count(entry.size);
                return Ok(());
            }
            Reply::Ready => 0,
            Reply::Partial { len, hash } => {
                let file = file.clone();
                let is_ours = platform.blocking(move |_| file.starts_with(len, hash)).await;
                let is_ours = is_ours.map_err(wire::Error::Local)?;
                channel.send(&is_ours).await?;
                if is_ours { len } else { 0 }
            }
        };
        self.count(start);
        for (at, len) in pieces(offset + start..offset + entry.size) {
            let mut cursor = Cursor::at(&file.blob, at);
            let mut piece = vec![0; len];
            let read = platform.blocking(move |_| cursor.read_exact(&mut piece).map(|()| piece));
            channel.write(&read.await.map_err(wire::Error::Local)?).await?;
            self.count(len as u64);
        }
        channel.expect(Reply::Done).await
    }

    /// Each member's bytes count for its share of the store's.
    fn count(self, bytes: u64) {
        self.meter.add(Stage::Sending, bytes.div_ceil(self.target.members.len() as u64));
    }
}

impl StagedFile {
    /// Whether its first `len` bytes have this `hash`.
    fn starts_with(&self, len: u64, hash: [u8; 32]) -> io::Result<bool> {
        let bytes = Cursor::at(&self.blob, self.offset);
        Ok(len <= self.entry.size && hash_next(bytes, len)?.finalize() == hash)
    }
}

type Attempt<'a> = (&'a Member, Result<(), wire::Error>);

fn each_member<'a>(
    target: &'a Target,
    job: impl Fn(&'a Member) -> BoxFuture<'a, Result<(), wire::Error>>,
) -> FuturesUnordered<BoxFuture<'a, Attempt<'a>>> {
    target.members.iter().map(|member| job(member).map(move |it| (member, it)).boxed()).collect()
}

fn undelivered(store: StoreId, member: &Member, error: &wire::Error) -> Error {
    Error::Undelivered { store, miner: member.account, reason: error.to_string() }
}
