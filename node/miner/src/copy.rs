//! Copying missing files from the other members: an upload that did not reach us, or all that
//! happened while we were away.

use crate::state::{Seat, State, lock};
use futures::{StreamExt, stream::FuturesUnordered};
use pir_dsn_chain::Member;
use pir_dsn_types::{BlockNumber, Entry};
use pir_dsn_wire::{self as wire, Channel, Reply, Request};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// For how many blocks the owner is left to bring an upload's bytes itself.
const HEAD_START: BlockNumber = 3;

const FILES_AT_ONCE: usize = 4;
const RETRY: Duration = Duration::from_millis(500);

/// How long the search for a member that has a file may take.
const SEARCH: Duration = Duration::from_secs(3);

/// A pass ends after so many files that no member had, and the next goes on from there. So
/// thousands of uploads that are still on their way cost the members little.
const MISSES: usize = 16;

/// Nor does it start on a file later than this, since members and catalogue may have changed.
const PASS: Duration = Duration::from_secs(5);

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let (mut seats, mut losses) = (state.seat.subscribe(), state.blobs.losses());
    let (mut listed, mut uploads) = (Search::default(), Search::default());
    let mut surveyed = None;
    loop {
        let Some(seat) = seats.borrow_and_update().clone() else {
            seats.changed().await?;
            continue;
        };
        // The whole catalogue is gone through only when it has changed, or a file is lost.
        let challenged = seat.challenge.as_ref().map(|challenge| challenge.summary.version);
        let versions = Some((seat.store, seat.summary.version, challenged));
        if surveyed != versions || losses.has_changed()? {
            losses.mark_unchanged();
            let history = lock(&seat.history);
            let missing: BTreeSet<Entry> =
                history.all_files().filter(|file| !state.blobs.holds(file)).copied().collect();
            if missing.len() > listed.wanted.len() {
                tracing::warn!("{} of the store's files are missing or spoiled", missing.len());
            }
            (listed.wanted, surveyed) = (missing, versions);
        }

        listed.wanted.retain(|entry| !state.blobs.holds(entry));
        let overdue = seat.uploads().filter(|upload| {
            seat.block.number() >= upload.opened.saturating_add(HEAD_START)
                && !state.blobs.holds(&upload.entry)
                && !state.blobs.is_arriving(&upload.entry)
        });
        uploads.wanted = overdue.map(|upload| upload.entry).collect();
        state.counters.lacking.set(listed.wanted.len() as i64);
        tokio::join!(listed.pass(&state, &seat), uploads.pass(&state, &seat));

        tokio::select! {
            changed = seats.changed() => changed?,
            lost = losses.changed() => lost.map(|()| surveyed = None)?,
            () = tokio::time::sleep(RETRY), if !listed.wanted.is_empty() => {}
        }
    }
}

/// Files to copy, and how far the last pass got with them.
#[derive(Default)]
struct Search {
    wanted: BTreeSet<Entry>,
    last: Option<Entry>,
}

impl Search {
    async fn pass(&mut self, state: &State, seat: &Seat) {
        let (earlier, later): (Vec<Entry>, Vec<Entry>) =
            self.wanted.iter().partition(|entry| Some(**entry) <= self.last);
        let mut queue = later.into_iter().chain(earlier);
        let (mut under_way, mut misses, start) = (FuturesUnordered::new(), 0, Instant::now());
        loop {
            while under_way.len() < FILES_AT_ONCE
                && misses < MISSES
                && start.elapsed() < PASS
                && let Some(entry) = queue.next()
            {
                self.last = Some(entry);
                under_way.push(fetch(state, seat, entry));
            }
            let Some(is_held) = under_way.next().await else { return };
            misses += usize::from(!is_held);
        }
    }
}

/// Takes the file from the members that offer it, quickest first, until the bytes are right. Says
/// whether we hold it now.
pub async fn fetch(state: &State, seat: &Seat, entry: Entry) -> bool {
    let mut untried: Vec<&Member> = state.fellows(seat).collect();
    while !state.blobs.holds(&entry)
        && state.blobs.fits(&entry, state.blobs.room())
        && let Some((member, mut channel)) = first_offer(state, &untried, entry).await
    {
        let (fid, from) = (entry.fid, member.account);
        match state.blobs.receive(&mut channel, entry, None).await {
            Ok(()) => {
                state.counters.copies.inc();
                tracing::info!(%fid, %from, "copied a file");
            }
            Err(error) => tracing::warn!(%fid, %from, %error, "bad copy"),
        }
        untried.retain(|other| other.peer != member.peer);
    }
    state.blobs.holds(&entry)
}

/// Asks all at once, so that a frozen member holds nothing up.
async fn first_offer<'a>(
    state: &State,
    members: &[&'a Member],
    entry: Entry,
) -> Option<(&'a Member, Channel)> {
    let mut offers = FuturesUnordered::new();
    for &member in members {
        offers
            .push(async move { Ok::<_, wire::Error>((member, ask(state, member, entry).await?)) });
    }
    let first = async {
        while let Some(offer) = offers.next().await {
            if offer.is_ok() {
                return offer.ok();
            }
        }
        None
    };
    tokio::time::timeout(SEARCH, first).await.ok()?
}

async fn ask(state: &State, member: &Member, entry: Entry) -> Result<Channel, wire::Error> {
    let mut channel = state.endpoint.open(&member.peer, &member.address).await?;
    channel.send(&Request::Copy(entry)).await?;
    channel.expect(Reply::Ready).await?;
    Ok(channel)
}
