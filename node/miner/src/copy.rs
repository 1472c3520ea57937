//! Copying missing files from the other members: an upload that did not reach us, or all that
//! happened while we were away.

use crate::state::{Seat, State, lock};
use futures::{StreamExt, stream::FuturesUnordered};
use pir_dsn_chain::Member;
use pir_dsn_types::{BlockNumber, Entry};
use pir_dsn_wire::{self as wire, Channel, Reply, Request};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

/// For how many blocks the owner is left to bring an upload's bytes itself.
const HEAD_START: BlockNumber = 3;

const FILES_AT_ONCE: usize = 4;
const RETRY: Duration = Duration::from_millis(500);

/// How long the search for a member that has a file may take.
const SEARCH: Duration = Duration::from_secs(3);

pub async fn run(state: Arc<State>) -> anyhow::Result<()> {
    let (mut seats, mut blobs) = (state.seat.subscribe(), state.blobs.changes());
    let mut catalogued: BTreeSet<Entry> = BTreeSet::new();
    let mut surveyed = None;
    loop {
        let Some(seat) = seats.borrow_and_update().clone() else {
            seats.changed().await?;
            continue;
        };
        // The whole catalogue is gone through only when it, or the disk, has changed.
        let version = Some((seat.store, seat.summary.version));
        if surveyed != version || blobs.has_changed()? {
            blobs.mark_unchanged();
            let history = lock(&seat.history);
            let missing: BTreeSet<Entry> =
                history.all_files().filter(|file| !state.blobs.holds(file)).copied().collect();
            if missing.len() > catalogued.len() {
                tracing::warn!("{} of the store's files are not on this disk", missing.len());
            }
            (catalogued, surveyed) = (missing, version);
        }

        let overdue = seat.uploads().filter(|upload| {
            seat.block.number() >= upload.opened.saturating_add(HEAD_START)
                && !state.blobs.is_arriving(&upload.entry)
        });
        let wanted: BTreeSet<Entry> =
            overdue.map(|upload| upload.entry).chain(catalogued.iter().copied()).collect();
        futures::stream::iter(wanted)
            .for_each_concurrent(FILES_AT_ONCE, |entry| fetch(&state, &seat, entry))
            .await;

        tokio::select! {
            changed = seats.changed() => changed?,
            () = tokio::time::sleep(RETRY), if !catalogued.is_empty() => {}
        }
    }
}

/// Takes the file from the members that offer it, quickest first, until the bytes are right.
async fn fetch(state: &State, seat: &Seat, entry: Entry) {
    if state.blobs.holds(&entry) || entry.size > state.blobs.room() {
        return;
    }
    let mut untried: Vec<&Member> = state.fellows(seat).collect();
    while let Some((member, mut channel)) = first_offer(state, &untried, entry).await {
        match state.blobs.receive(&mut channel, entry).await {
            Ok(()) => {
                return tracing::info!(fid = %entry.fid, from = %member.account, "copied a file");
            }
            Err(error) => {
                tracing::warn!(fid = %entry.fid, from = %member.account, %error, "bad copy")
            }
        }
        untried.retain(|other| other.peer != member.peer);
    }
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
