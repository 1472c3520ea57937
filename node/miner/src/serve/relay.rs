//! Uploads that the members pass on among themselves.

use super::{Members, Uploads};
use crate::blobs::Part;
use pir_dsn_types::{Entry, PeerKey, RequestId, StoreId};
use pir_dsn_wire::relay::{RelayRequest, Role, is_piece_start};
use pir_dsn_wire::{Channel, Error, Refusal, Reply};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tokio::task::block_in_place;
use tokio::time::{sleep, timeout};

/// A follower reports at least this often, so that the client can tell it from a dead link.
const HEARTBEAT: Duration = Duration::from_secs(2);

/// A client's turn is over long before this. No one can hold a follower's place for longer.
const LONGEST_REPORTING: Duration = Duration::from_secs(120);

const RETRY_PAUSE: Duration = Duration::from_millis(500);

pub(super) async fn serve(
    uploads: &Uploads,
    members: &Members,
    peer: PeerKey,
    channel: &mut Channel,
    request: RelayRequest,
) -> Result<(), Error> {
    let (entry, from, needs_all) = match request {
        RelayRequest::Offer { store, request, entry } => {
            return match uploads.take_offer(channel, store, request, entry).await {
                Err(Error::Local(_)) => Err(Refusal::NoRoom.into()),
                taken => taken,
            };
        }
        RelayRequest::Tail { entry, from } => (entry, from, false),
        RelayRequest::CopyRest { entry, from } => (entry, from, true),
        _ => return Err(Error::Malformed),
    };
    members.check(&peer)?;
    if !is_piece_start(entry.size, from) {
        return Err(Error::Malformed);
    }
    let blobs = &members.blobs;
    if !blobs.can_send(&entry, from) || (needs_all && !blobs.holds(&entry)) {
        return Err(Refusal::MissingFile.into());
    }
    channel.reply(Ok(Reply::Ready)).await?;
    blobs.send_pieces(channel, entry, from).await
}

impl Uploads {
    async fn take_offer(
        &self,
        channel: &mut Channel,
        store: StoreId,
        request: RequestId,
        entry: Entry,
    ) -> Result<(), Error> {
        if !is_piece_start(entry.size, 0) {
            return Err(Error::Malformed);
        }
        if !self.needs_bytes(store, request, entry).await? {
            return channel.reply(Ok(Reply::Done)).await;
        }
        let part = block_in_place(|| self.blobs.open_part(entry))
            .inspect_err(|error| tracing::error!(fid = %entry.fid, %error, "cannot write a file"))
            .map_err(Error::Local)?;
        let Some(from) = self.report(channel, &part, entry).await? else { return Ok(()) };

        match channel.receive().await? {
            Role::Receive => {
                let _permit = self.places.take(1).await?;
                if self.blobs.receive_pieces(channel, &part, from, true).await? {
                    self.counters.uploads.inc();
                    tracing::debug!(fid = %entry.fid, size = entry.size, "took a file");
                }
                self.report(channel, &part, entry).await.map(drop)
            }
            Role::Follow(source) => self.follow(channel, &part, entry, source).await,
            _ => Err(Error::Malformed),
        }
    }

    /// Once the client has left, a transfer that is under way goes on, but no new one starts.
    async fn follow(
        &self,
        channel: &mut Channel,
        part: &Part,
        entry: Entry,
        source: PeerKey,
    ) -> Result<(), Error> {
        let _permit = self.followers.take(1).await?;
        let snapshot = self.chain.snapshot().ok_or(Refusal::WrongStore)?;
        let source = snapshot.other_members().find(|member| member.peer == source);
        let source = source.ok_or(Refusal::NotAMember)?.clone();
        drop(snapshot);

        let has_left = AtomicBool::new(false);
        let pull = async {
            while !self.blobs.holds(&entry) && !has_left.load(Ordering::Relaxed) {
                match self.copier.tail(&source, part, entry).await {
                    Ok(true) | Err(Error::Refused(Refusal::WrongBytes)) => break,
                    Err(error @ Error::Local(_)) => return Err(error),
                    Ok(false) | Err(_) => sleep(RETRY_PAUSE).await,
                }
            }
            Ok(())
        };
        let report = async {
            let _ended =
                timeout(LONGEST_REPORTING, self.keep_reporting(channel, part, entry)).await;
            has_left.store(true, Ordering::Relaxed);
            Ok(())
        };
        tokio::try_join!(pull, report).map(drop)
    }

    async fn keep_reporting(
        &self,
        channel: &mut Channel,
        part: &Part,
        entry: Entry,
    ) -> Result<(), Error> {
        let mut progress = part.progress();
        while self.report(channel, part, entry).await?.is_some() {
            let _heartbeat = timeout(HEARTBEAT, progress.changed()).await;
        }
        Ok(())
    }

    /// Says how many bytes are here, and returns that unless it is all of them.
    async fn report(
        &self,
        channel: &mut Channel,
        part: &Part,
        entry: Entry,
    ) -> Result<Option<u64>, Error> {
        let arrived = part.arrived();
        if arrived == entry.size || self.blobs.holds(&entry) {
            return channel.reply(Ok(Reply::Done)).await.map(|()| None);
        }
        channel.reply(Ok(Reply::Ready)).await?;
        channel.write(&arrived.to_le_bytes()).await?;
        Ok(Some(arrived))
    }
}
