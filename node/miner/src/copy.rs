//! Copying missing files from the other members: an upload that did not reach us, or all that
//! happened while we were away.

use crate::blobs::{Blobs, Part, Round};
use crate::{chain_state::ChainState, counters::Counters, snapshot::StoreSnapshot};
use futures::{StreamExt, stream::FuturesUnordered};
use pir_dsn_chain::Member;
use pir_dsn_types::{BlockNumber, Entry, Fid};
use pir_dsn_wire::relay::RelayRequest;
use pir_dsn_wire::{self as wire, AnyRequest, Channel, Endpoint, Refusal, Reply, Request};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::task::block_in_place;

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

#[derive(Clone)]
pub struct Copier {
    pub blobs: Arc<Blobs>,
    pub endpoint: Arc<Endpoint>,
    pub counters: Arc<Counters>,
}

impl Copier {
    pub async fn run(self, chain: Arc<ChainState>) -> anyhow::Result<()> {
        let mut snapshots = chain.store.subscribe();
        let mut losses = self.blobs.losses();
        let mut last_listed = Fid([0; 32]);
        let mut last_upload = Fid([0; 32]);
        let mut lacked: usize = 0;
        loop {
            let Some(snapshot) = snapshots.borrow_and_update().clone() else {
                snapshots.changed().await?;
                continue;
            };
            let lacking = self.blobs.lacking();
            if lacking > lacked {
                tracing::warn!("{lacking} of the store's files are missing or spoiled");
            }

            let listed = self.blobs.lacking_after(last_listed);
            let uploads = self.overdue_after(&snapshot, last_upload).into_iter();
            tokio::join!(
                self.pass(&snapshot, listed, &mut last_listed),
                self.pass(&snapshot, Box::new(uploads), &mut last_upload),
            );
            lacked = lacking.min(self.blobs.lacking());

            tokio::select! {
                changed = snapshots.changed() => changed?,
                lost = losses.changed() => lost?,
                () = tokio::time::sleep(RETRY), if lacked > 0 => {}
            }
        }
    }

    /// Takes the file from the members that offer it, quickest first, until the bytes are right.
    /// Says whether we hold it now.
    pub async fn fetch(&self, snapshot: &StoreSnapshot, entry: Entry) -> bool {
        self.fetch_rest(snapshot, entry).await;
        let whole = AnyRequest::Basic(Request::Copy(entry));
        let mut untried: Vec<&Member> = snapshot.other_members().collect();
        while !self.blobs.holds(&entry)
            && self.blobs.fits(&entry, self.blobs.room())
            && let Some((member, mut channel)) = self.first_offer(&untried, whole).await
        {
            let fid = entry.fid;
            let from = member.account;
            match self.blobs.receive(&mut channel, entry, None).await {
                Ok(()) => {
                    self.counters.copies.inc();
                    tracing::info!(%fid, %from, "copied a file");
                }
                Err(error) => tracing::warn!(%fid, %from, %error, "bad copy"),
            }
            untried.retain(|other| other.peer != member.peer);
        }
        self.blobs.holds(&entry)
    }

    /// Adds to `part` what `member` has and gets, and says whether that completed the file.
    pub async fn tail(
        &self,
        member: &Member,
        part: &Part,
        entry: Entry,
    ) -> Result<bool, wire::Error> {
        let from = part.arrived();
        let request = AnyRequest::Relay(RelayRequest::Tail { entry, from });
        let mut channel = self.ask(member, request).await?;
        let received = self.blobs.receive_pieces(&mut channel, part, from, false).await;
        let fid = entry.fid;
        match &received {
            Ok(true) => {
                self.counters.copies.inc();
                tracing::debug!(%fid, from = %member.account, "took a file from a member");
            }
            Err(error @ wire::Error::Refused(Refusal::WrongBytes)) => {
                tracing::warn!(%fid, from = %member.account, %error, "bad copy");
            }
            _ => {}
        }
        received
    }

    /// Goes on from the start that an upload has left here, if there is one.
    async fn fetch_rest(&self, snapshot: &StoreSnapshot, entry: Entry) {
        let is_begun = |part: &Part| (1..entry.size).contains(&part.arrived());
        if !self.blobs.part(&entry).is_some_and(|part| is_begun(&part)) {
            return;
        }
        let Ok(part) = block_in_place(|| self.blobs.open_part(entry)) else { return };
        let mut untried: Vec<&Member> = snapshot.other_members().collect();
        while is_begun(&part) && !self.blobs.holds(&entry) {
            let start = part.arrived();
            let rest = AnyRequest::Relay(RelayRequest::CopyRest { entry, from: start });
            let Some((member, mut channel)) = self.first_offer(&untried, rest).await else { break };
            let fid = entry.fid;
            let from = member.account;
            match self.blobs.receive_pieces(&mut channel, &part, start, true).await {
                Ok(true) => {
                    self.counters.copies.inc();
                    tracing::info!(%fid, %from, "copied the rest of a file");
                }
                Ok(false) => {}
                Err(error) => tracing::warn!(%fid, %from, %error, "bad copy"),
            }
            untried.retain(|other| other.peer != member.peer);
        }
    }

    /// The uploads whose owners have not brought them in time, starting after `last`.
    fn overdue_after(&self, snapshot: &StoreSnapshot, last: Fid) -> Vec<Entry> {
        let overdue = snapshot.uploads().filter(|upload| {
            snapshot.block.number() >= upload.opened.saturating_add(HEAD_START)
                && !self.blobs.holds(&upload.entry)
                && !self.blobs.is_arriving(&upload.entry)
        });
        let mut files: Vec<Entry> = overdue.map(|upload| upload.entry).collect();
        files.sort_unstable_by_key(|file| (file.fid <= last, *file));
        files.dedup();
        files
    }

    /// Copies some of the `wanted` files, and leaves in `last` how far it got.
    async fn pass(&self, snapshot: &StoreSnapshot, mut wanted: Round<'_>, last: &mut Fid) {
        let start = Instant::now();
        let mut under_way = FuturesUnordered::new();
        let mut misses: usize = 0;
        loop {
            while under_way.len() < FILES_AT_ONCE
                && misses < MISSES
                && start.elapsed() < PASS
                && let Some(entry) = wanted.next()
            {
                *last = entry.fid;
                under_way.push(self.fetch(snapshot, entry));
            }
            let Some(is_held) = under_way.next().await else { return };
            misses += usize::from(!is_held);
        }
    }

    /// Asks all at once, so that a frozen member holds nothing up.
    async fn first_offer<'a>(
        &self,
        members: &[&'a Member],
        request: AnyRequest,
    ) -> Option<(&'a Member, Channel)> {
        let mut offers = FuturesUnordered::new();
        for &member in members {
            offers.push(async move { Some((member, self.ask(member, request).await.ok()?)) });
        }
        let first = async {
            while let Some(offer) = offers.next().await {
                if offer.is_some() {
                    return offer;
                }
            }
            None
        };
        tokio::time::timeout(SEARCH, first).await.ok()?
    }

    async fn ask(&self, member: &Member, request: AnyRequest) -> Result<Channel, wire::Error> {
        let mut channel = self.endpoint.open(&member.peer, &member.address).await?;
        channel.send(&request).await?;
        channel.expect(Reply::Ready).await?;
        Ok(channel)
    }
}
