//! Sending a file once. In each *turn* one member, the *source*, gets the next pieces from the
//! client, and the others *follow* it and report what they have.
//!
//! The client stays only a little ahead of what f followers report. Whatever the source does, an
//! honest member then has nearly all that was sent, and the next turn goes on from there.

mod followers;
mod offers;

use super::route::Peers;
use super::{Job, Setback, whole};
use crate::channel::Channel;
use followers::Followers;
use futures::channel::mpsc::{UnboundedReceiver, unbounded};
use futures::future::{Either, select};
use futures::{FutureExt, StreamExt};
use offers::{Answer, Offers};
use pir_dsn_chain_types::Member;
use pir_dsn_wire::relay::Role;
use pir_dsn_wire::{Error, PATIENCE, Refusal, Reply, pieces};
use std::pin::pin;
use std::time::Duration;

/// Sources take turns, so one that is slow on purpose slows only its share of an upload.
const TURN: Duration = Duration::from_secs(30);

/// The least and the most by which the client runs ahead. In between it is a tenth of the file,
/// shared among f sources that might each waste as much.
const MIN_LEAD: u64 = 2 << 20;
const MAX_LEAD: u64 = 32 << 20;

pub(super) enum Outcome {
    /// The members need nothing more from the client.
    Sent,
    TurnOver,
    /// Another member can take over, or this one when it is less busy.
    SourceFailed(Setback),
}

pub(super) async fn take_turn(peers: &Peers, job: &Job<'_>) -> Result<Outcome, Setback> {
    let faults = peers.target.quorum.faults();
    let mut offers = Offers::make(peers, job).await;
    if offers.without_room > faults {
        return Ok(Outcome::Sent);
    }
    let Some(safe) = offers.held_by(faults + 1) else {
        let members = offers.into_usable(faults + 1)?;
        return whole::send_in_turn(peers, &members, job).await.map(|()| Outcome::Sent);
    };
    job.note_found(safe);

    let candidates = offers.answers.iter().filter(|it| it.held >= safe);
    let chosen = job.route.choose_source(candidates.map(|it| it.member.account));
    let place = offers.answers.iter().position(|it| Some(it.member.account) == chosen);
    let source = offers.answers.swap_remove(place.expect("f+1 members have that much"));
    let member = source.member;

    match pass_on(source, offers, safe, job, faults).await {
        Ok(outcome) => Ok(outcome),
        // A miner without room declines on chain, which is what closes the request.
        Err(Error::Refused(Refusal::NoRoom)) if faults == 0 => Ok(Outcome::Sent),
        Err(error) if faults == 0 && !matches!(error, Error::Refused(Refusal::Busy)) => {
            Err(Setback::at(member)(error))
        }
        Err(error) => {
            job.route.note_failure(member.account);
            Ok(Outcome::SourceFailed(Setback::at(member)(error)))
        }
    }
}

async fn pass_on<'a>(
    source: Answer<'a>,
    others: Offers<'a>,
    safe: u64,
    job: &Job<'_>,
    faults: usize,
) -> Result<Outcome, Error> {
    let platform = job.route.platform();
    let (marks, news) = unbounded();
    let followers = Followers::new(others, source.member.peer, job.size());
    let mut listening = pin!(followers.listen(job, faults, marks).fuse());
    let start = platform.clock.now();
    let mut turn = Turn { job, faults, start, sent: source.held, safe, news };

    let (sent, have_all) = {
        let sending = pin!(turn.send(source.member, source.channel));
        match select(sending, &mut listening).await {
            Either::Left((sent, _)) => (sent, false),
            Either::Right(((), sending)) => (sending.await, true),
        }
    };
    sent?;
    if turn.sent < job.size() {
        return Ok(Outcome::TurnOver);
    }
    // An honest member has it all. Staying lets the client see the others' headway.
    if have_all || platform.within(TURN, listening).await.is_some() {
        return Ok(Outcome::Sent);
    }
    Ok(Outcome::TurnOver)
}

struct Turn<'a> {
    job: &'a Job<'a>,
    faults: usize,
    start: Duration,
    /// What the source has, or has been sent.
    sent: u64,
    /// What f followers have, as last heard.
    safe: u64,
    news: UnboundedReceiver<u64>,
}

impl Turn<'_> {
    /// Returns once f followers have all that the source was sent.
    async fn send(&mut self, source: &Member, mut channel: Channel<'_>) -> Result<(), Error> {
        let job = self.job;
        let lead = (job.size() / 10 / self.faults.max(1) as u64).clamp(MIN_LEAD, MAX_LEAD);
        if self.sent < job.size() {
            channel.send(&Role::Receive).await?;
            if self.sent == 0 {
                channel.write(job.file.hashes()).await?;
            }
            for (offset, len) in pieces(self.sent..job.size()) {
                self.wait_for_followers(offset.saturating_sub(lead)).await?;
                channel.write(&job.piece(source, offset).await?).await?;
                self.sent = offset + len as u64;
                if self.sent == job.size() {
                    channel.expect(Reply::Done).await?;
                } else if self.faults > 0 && self.elapsed() > TURN {
                    break;
                }
            }
        }
        self.wait_for_followers(self.sent).await
    }

    /// Fails if they stall, or are still behind a turn after this one should have ended.
    async fn wait_for_followers(&mut self, len: u64) -> Result<(), Error> {
        if self.faults == 0 {
            self.safe = self.sent;
        }
        while let Some(Some(safe)) = self.news.next().now_or_never() {
            self.safe = self.safe.max(safe);
        }
        loop {
            // Neither a source nor f followers can raise this by lying, unless both do.
            self.job.note_reached(self.safe.min(self.sent));
            if self.safe >= len {
                return Ok(());
            }
            let limit = PATIENCE.min((2 * TURN).saturating_sub(self.elapsed()));
            let news = self.job.route.platform().within(limit, self.news.next()).await;
            self.safe = self.safe.max(news.flatten().ok_or(Error::Timeout)?);
        }
    }

    fn elapsed(&self) -> Duration {
        self.job.route.platform().clock.now() - self.start
    }
}
