//! Bringing a file's bytes to a store's members.

use crate::busy::while_busy;
use crate::client::Target;
use crate::progress::Meter;
use crate::{Error, Stage, blocking};
use futures::{FutureExt, StreamExt, TryStreamExt, stream, stream::FuturesUnordered};
use pir_dsn_chain::{Block, Member};
use pir_dsn_types::{Entry, RequestId, StoreId};
use pir_dsn_wire::{self as wire, Endpoint, Refusal, Reply, Request};
use std::os::unix::fs::FileExt;
use std::{fs::File, io, sync::Arc};

/// Files of one group under way to one member at a time.
const STREAMS: usize = 12;

/// The bytes for an open request, which lie in `file` from `offset` on.
#[derive(Clone)]
pub(crate) struct Parcel {
    pub(crate) request: RequestId,
    pub(crate) entry: Entry,
    pub(crate) file: Arc<File>,
    pub(crate) offset: u64,
}

/// Fails unless enough members answer to agree on a batch.
pub(crate) async fn check_reach(endpoint: &Endpoint, target: &Target) -> Result<(), Error> {
    let mut attempts = each_member(target, async |member| {
        endpoint.open(&member.peer, &member.address).await.map(drop)
    });
    let (mut reached, mut failed) = (0, 0);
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

/// Sends every file to every member. One member that has them all is enough, since the others
/// copy from it.
pub(crate) async fn to_store(
    endpoint: &Endpoint,
    target: &Target,
    parcels: Vec<Parcel>,
    meter: &Meter,
) -> Result<(), Error> {
    let sent = &|bytes: u64| meter.add(Stage::Sending, bytes.div_ceil(target.members.len() as u64));
    let attempts = each_member(target, |member| {
        let send = move |parcel| to_member(endpoint, target.id, member, parcel, sent);
        // Unless it is boxed, the compiler cannot tell that an upload may move between threads.
        stream::iter(parcels.clone()).map(Ok).try_for_each_concurrent(STREAMS, send).boxed()
    });
    let results: Vec<(&Member, Result<(), wire::Error>)> = attempts.collect().await;
    match results.first() {
        Some((member, Err(error))) if results.iter().all(|(_, result)| result.is_err()) => {
            Err(undelivered(target.id, member, error))
        }
        _ => Ok(()),
    }
}

/// Waits for the chain's answer while `deliveries` go on. The chain has the last word: 2f+1
/// members can finish while one is still being sent to.
pub(crate) async fn until<T>(
    answered: impl Future<Output = Result<Block, Error>>,
    deliveries: impl Future<Output = Result<T, Error>>,
    meter: &Meter,
) -> Result<Block, Error> {
    tokio::pin!(answered);
    tokio::select! {
        block = &mut answered => return block,
        delivered = deliveries => drop(delivered?),
    }
    meter.enter(Stage::Confirming);
    answered.await
}

async fn to_member(
    endpoint: &Endpoint,
    store: StoreId,
    member: &Member,
    parcel: Parcel,
    sent: &(impl Fn(u64) + Sync),
) -> Result<(), wire::Error> {
    let Parcel { request, entry, offset, .. } = parcel;
    // Only the offer is repeated, so no miner can have the file read and sent again and again.
    let offer = || async {
        let mut channel = endpoint.open(&member.peer, &member.address).await?;
        channel.send(&Request::Upload { store, request, entry }).await?;
        channel.receive_reply().await.map(|reply| (channel, reply))
    };
    let delivery = async {
        let (mut channel, reply) = while_busy(offer).await?;
        let start = match reply {
            Reply::Done => {
                sent(entry.size);
                return Ok(());
            }
            Reply::Ready => 0,
            Reply::Partial { len, hash } => {
                let parcel = parcel.clone();
                let is_ours = blocking(move || parcel.starts_with(len, hash)).await;
                let is_ours = is_ours.map_err(wire::Error::Local)?;
                channel.send(&is_ours).await?;
                if is_ours { len } else { 0 }
            }
        };
        sent(start);
        let rest = offset + start..offset + entry.size;
        channel.write_file(&parcel.file, rest, |len| sent(len as u64)).await?;
        channel.expect(Reply::Done).await
    };
    match delivery.await {
        // A member without room declines on chain, which is what closes the request.
        Err(wire::Error::Refused(Refusal::NoRoom)) => Ok(()),
        done => done,
    }
}

impl Parcel {
    /// Whether its first `len` bytes have this `hash`.
    fn starts_with(&self, len: u64, hash: [u8; 32]) -> io::Result<bool> {
        if len > self.entry.size {
            return Ok(false);
        }
        let (mut hasher, mut buffer) = (blake3::Hasher::new(), vec![0; 1 << 20]);
        while hasher.count() < len {
            let piece = &mut buffer[..(len - hasher.count()).min(1 << 20) as usize];
            self.file.read_exact_at(piece, self.offset + hasher.count())?;
            hasher.update(piece);
        }
        Ok(hasher.finalize() == hash)
    }
}

fn each_member<'a, F: Future>(
    target: &'a Target,
    job: impl Fn(&'a Member) -> F,
) -> FuturesUnordered<impl Future<Output = (&'a Member, F::Output)>> {
    let named = |member, job: F| async move { (member, job.await) };
    target.members.iter().map(|member| named(member, job(member))).collect()
}

fn undelivered(store: StoreId, member: &Member, error: &wire::Error) -> Error {
    Error::Undelivered { store, miner: member.account, reason: error.to_string() }
}
