//! Asking all members how much of a file they have.

use crate::channel::Channel;
use crate::deliver::route::Peers;
use crate::deliver::{Job, Setback};
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt, stream::FuturesUnordered};
use pir_dsn_chain_types::Member;
use pir_dsn_wire::relay::{RelayRequest, is_piece_start};
use pir_dsn_wire::{Error, PATIENCE, Refusal, Reply};
use std::time::Duration;

/// How long each further member is waited for, once 2f+1 have answered.
const GRACE: Duration = Duration::from_millis(200);

/// A member that is ready to take a role.
pub(super) struct Answer<'a> {
    pub(super) member: &'a Member,
    pub(super) channel: Channel<'a>,
    /// How many bytes it says that it has.
    pub(super) held: u64,
}

pub(super) type Pending<'a> = BoxFuture<'a, (&'a Member, Result<Answer<'a>, Error>)>;

#[derive(Default)]
pub(super) struct Offers<'a> {
    pub(super) answers: Vec<Answer<'a>>,
    pub(super) pending: FuturesUnordered<Pending<'a>>,
    pub(super) without_room: usize,
    /// The members that take only whole files.
    older: Vec<&'a Member>,
    setbacks: Vec<Setback>,
}

impl<'a> Offers<'a> {
    pub(super) async fn make(peers: &'a Peers, job: &'a Job<'a>) -> Self {
        let mut offers = Self::default();
        for member in &peers.target.members {
            offers.pending.push(async move { (member, ask(peers, member, job).await) }.boxed());
        }
        loop {
            let answered = offers.answers.len() + offers.older.len() + offers.without_room;
            let next = if answered < peers.target.quorum.votes() {
                offers.pending.next().await
            } else {
                job.route.platform().within(GRACE, offers.pending.next()).await.flatten()
            };
            match next {
                None => return offers,
                Some((_, Ok(answer))) => offers.answers.push(answer),
                Some((member, Err(Error::Refused(Refusal::Malformed)))) => {
                    offers.older.push(member)
                }
                Some((_, Err(Error::Refused(Refusal::NoRoom)))) => offers.without_room += 1,
                Some((member, Err(error))) => offers.setbacks.push(Setback::at(member)(error)),
            }
        }
    }

    /// The most bytes that so many members have, if so many have answered.
    pub(super) fn held_by(&self, members: usize) -> Option<u64> {
        nth_highest(self.answers.iter().map(|it| it.held), members)
    }

    /// The members that can be sent the whole file, if there are `enough` of them. They are in an
    /// order that is the same for each try, since only the one that was sent to has a start.
    pub(super) fn into_usable(self, enough: usize) -> Result<Vec<&'a Member>, Setback> {
        let mut members = self.older;
        members.extend(self.answers.iter().map(|it| it.member));
        members.sort_by_key(|member| member.peer);
        let setback = Setback::most_hopeful(self.setbacks).filter(|_| members.len() < enough);
        setback.map_or(Ok(members), Err)
    }
}

/// Counts from 1.
pub(super) fn nth_highest(lengths: impl Iterator<Item = u64>, nth: usize) -> Option<u64> {
    let mut lengths = Vec::from_iter(lengths);
    lengths.sort_unstable();
    lengths.into_iter().rev().nth(nth.checked_sub(1)?)
}

/// The rest of the report that starts with `reply`: how many of `size` bytes a member has.
pub(super) async fn read_report(
    channel: &mut Channel<'_>,
    reply: Reply,
    size: u64,
) -> Result<u64, Error> {
    match reply {
        Reply::Done => Ok(size),
        Reply::Ready => {
            let bytes = channel.read(size_of::<u64>(), PATIENCE).await?;
            let held = bytes.first_chunk().copied().map(u64::from_le_bytes);
            held.filter(|held| is_piece_start(size, *held)).ok_or(Error::Malformed)
        }
        Reply::Partial { .. } => Err(Error::Malformed),
    }
}

async fn ask<'a>(
    peers: &'a Peers,
    member: &'a Member,
    job: &'a Job<'a>,
) -> Result<Answer<'a>, Error> {
    let route = job.route;
    let offer =
        RelayRequest::Offer { store: route.store, request: job.request(), entry: job.file.entry };
    let (mut channel, reply) =
        Channel::request(route.platform(), &*peers.endpoint, member, &offer).await?;
    let held = read_report(&mut channel, reply, job.size()).await?;
    Ok(Answer { member, channel, held })
}
