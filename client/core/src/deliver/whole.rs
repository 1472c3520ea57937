//! Sending a file to a member in the way that every miner understands: whole, and checked at the end.

use super::route::{Peers, RETRY_PAUSE};
use super::{Job, Setback};
use crate::channel::Channel;
use futures::future::join_all;
use futures::{FutureExt, StreamExt, TryStreamExt, stream};
use pir_dsn_chain_types::Member;
use pir_dsn_wire::{Error, Refusal, Reply, Request, pieces};
use std::time::Duration;

/// Files of one group under way to one member at a time.
const STREAMS: usize = 12;

/// Older miners copy a file from one another only some blocks after its request. Up to this size
/// it is quicker to send it to them all.
const WORTH_COPYING: u64 = 1 << 20;

/// The least time that they get for copying it.
const COPY_TIME: Duration = Duration::from_secs(10);

/// Sends every file to every member. It is enough if f+1 of them have all, since one of those is
/// honest and the others copy from it.
pub(super) async fn send_to_all(peers: &Peers, jobs: &[&Job<'_>]) -> Result<(), Setback> {
    let mut attempts = Vec::new();
    for member in &peers.target.members {
        let sends = Vec::from_iter(jobs.iter().map(|job| send(peers, member, job).boxed()));
        let sent = stream::iter(sends).buffer_unordered(STREAMS).try_collect::<()>();
        attempts.push(sent.map(|sent| sent.map_err(Setback::at(member))).boxed());
    }
    let setbacks = Vec::from_iter(join_all(attempts).await.into_iter().filter_map(Result::err));
    let is_enough = peers.target.members.len() - setbacks.len() > peers.target.quorum.faults();
    Setback::most_hopeful(setbacks).filter(|_| !is_enough).map_or(Ok(()), Err)
}

/// For miners that pass on only whole files. It sends to one of `members`, and then to each next
/// one that has not copied the file in as long again, until f+1 have it.
pub(super) async fn send_in_turn(
    peers: &Peers,
    members: &[&Member],
    job: &Job<'_>,
) -> Result<(), Setback> {
    if job.size() <= WORTH_COPYING {
        return send_to_all(peers, &[job]).await;
    }
    let clock = &job.route.platform().clock;
    let mut copied_by = None;
    let mut holders = 0;
    let mut setbacks = Vec::new();
    for &member in members {
        while copied_by.is_some_and(|time| clock.now() < time)
            && matches!(offer(peers, member, job).await, Ok((_, reply)) if reply != Reply::Done)
        {
            clock.sleep(RETRY_PAUSE).await;
        }
        let start = clock.now();
        match send(peers, member, job).await {
            Ok(()) if holders == peers.target.quorum.faults() => return Ok(()),
            Ok(()) => {
                holders += 1;
                copied_by = Some(clock.now() + COPY_TIME.max(clock.now() - start));
            }
            Err(error) => setbacks.push(Setback::at(member)(error)),
        }
    }
    Setback::most_hopeful(setbacks).map_or(Ok(()), Err)
}

async fn send(peers: &Peers, member: &Member, job: &Job<'_>) -> Result<(), Error> {
    match offer_and_send(peers, member, job).await {
        // A member without room declines on chain, which is what closes the request. A file that
        // cannot be read has its own error, and must not stop the others.
        Err(Error::Refused(Refusal::NoRoom) | Error::Local(_)) => Ok(()),
        sent => sent,
    }
}

async fn offer<'a>(
    peers: &Peers,
    member: &Member,
    job: &Job<'a>,
) -> Result<(Channel<'a>, Reply), Error> {
    let route = job.route;
    let offer =
        Request::Upload { store: route.store, request: job.request(), entry: job.file.entry };
    Channel::request(route.platform(), &*peers.endpoint, member, &offer).await
}

async fn offer_and_send(peers: &Peers, member: &Member, job: &Job<'_>) -> Result<(), Error> {
    let (mut channel, reply) = offer(peers, member, job).await?;
    let start = match reply {
        Reply::Done => return Ok(()),
        Reply::Ready => 0,
        Reply::Partial { len, hash } => {
            let is_ours = job.starts_with(len, hash).await?;
            channel.send(&is_ours).await?;
            if is_ours { len } else { 0 }
        }
    };
    job.note_found(start);
    for (offset, len) in pieces(start..job.size()) {
        channel.write(&job.piece(member, offset).await?).await?;
        job.note_reached(offset + len as u64);
    }
    channel.expect(Reply::Done).await
}
