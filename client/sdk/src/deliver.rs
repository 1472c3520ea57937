//! Bringing a file's bytes to a store's members.

use crate::Error;
use crate::busy::while_busy;
use crate::client::Target;
use crate::source::Staged;
use futures::{StreamExt, TryStreamExt, stream, stream::FuturesUnordered};
use pir_dsn_chain::Member;
use pir_dsn_types::{RequestId, StoreId};
use pir_dsn_wire::{self as wire, Endpoint, Refusal, Reply, Request};

/// Files under way to one member at a time.
const STREAMS: usize = 4;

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
    files: Vec<(RequestId, &Staged)>,
) -> Result<(), Error> {
    let attempts = each_member(target, async |member| {
        stream::iter(&files)
            .map(Ok)
            .try_for_each_concurrent(STREAMS, async |&(request, file)| {
                to_member(endpoint, target.id, member, request, file).await
            })
            .await
    });
    let results: Vec<(&Member, Result<(), wire::Error>)> = attempts.collect().await;
    match results.first() {
        Some((member, Err(error))) if results.iter().all(|(_, result)| result.is_err()) => {
            Err(undelivered(target.id, member, error))
        }
        _ => Ok(()),
    }
}

async fn to_member(
    endpoint: &Endpoint,
    store: StoreId,
    member: &Member,
    request: RequestId,
    file: &Staged,
) -> Result<(), wire::Error> {
    let attempt = || async {
        let mut channel = endpoint.open(&member.peer, &member.address).await?;
        channel.send(&Request::Upload { store, request, entry: file.entry }).await?;
        if channel.receive_reply().await? == Reply::Ready {
            channel.write_file(&file.bytes, 0..file.entry.size, drop).await?;
            channel.expect(Reply::Done).await?;
        }
        Ok(())
    };
    match while_busy(attempt).await {
        // A member without room declines on chain, which is what closes the request.
        Err(wire::Error::Refused(Refusal::NoRoom)) => Ok(()),
        done => done,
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
