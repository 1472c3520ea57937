//! Taking a file's bytes whole. [`relay`](super::relay) takes them piece by piece.

use super::{MAX_WAIT, budget::Budget};
use crate::{blobs::Blobs, chain_state::ChainState, copy::Copier};
use crate::{counters::Counters, snapshot::StoreSnapshot};
use pir_dsn_types::{Entry, RequestId, StoreId};
use pir_dsn_wire::{Channel, Error, Refusal, Reply};
use std::sync::Arc;

const UPLOADS_AT_ONCE: u32 = 64;

/// Each opens a channel to a fellow member, which must leave room there for votes and copies.
const FOLLOWERS_AT_ONCE: u32 = 96;

pub struct Uploads {
    pub(super) chain: Arc<ChainState>,
    pub(super) blobs: Arc<Blobs>,
    pub(super) counters: Arc<Counters>,
    pub(super) copier: Copier,
    pub(super) places: Budget,
    pub(super) followers: Budget,
}

impl Uploads {
    pub fn new(chain: Arc<ChainState>, copier: Copier) -> Self {
        Self {
            chain,
            blobs: copier.blobs.clone(),
            counters: copier.counters.clone(),
            copier,
            places: Budget::new(UPLOADS_AT_ONCE),
            followers: Budget::new(FOLLOWERS_AT_ONCE),
        }
    }

    /// False if we hold the file. Bytes are taken only for a finalized, open request, so no one
    /// can fill the disk unasked.
    pub(super) async fn needs_bytes(
        &self,
        store: StoreId,
        request: RequestId,
        entry: Entry,
    ) -> Result<bool, Refusal> {
        let blobs = &self.blobs;
        let is_open = |snapshot: &StoreSnapshot| snapshot.awaits(request, entry);
        let fits = || blobs.fits(&entry, blobs.room());
        // A store that already lists the file may answer the request before its bytes are offered.
        let is_settled = |snapshot: &StoreSnapshot| {
            snapshot.store != store || is_open(snapshot) || blobs.holds(&entry) || !fits()
        };
        let snapshot = self.chain.snapshot_when(MAX_WAIT, is_settled).await;
        let snapshot = snapshot.ok_or(Refusal::UnknownRequest)?;
        if snapshot.store != store {
            Err(Refusal::WrongStore)
        } else if blobs.holds(&entry) {
            Ok(false)
        } else if !fits() {
            Err(Refusal::NoRoom)
        } else {
            is_open(&snapshot).then_some(true).ok_or(Refusal::UnknownRequest)
        }
    }

    pub(super) async fn receive(
        &self,
        channel: &mut Channel,
        store: StoreId,
        request: RequestId,
        entry: Entry,
    ) -> Result<(), Error> {
        let blobs = &self.blobs;
        if self.needs_bytes(store, request, entry).await? {
            let _permit = self.places.take(1).await?;
            if !blobs.fits(&entry, blobs.room()) {
                return Err(Refusal::NoRoom.into());
            }
            let mut partial = blobs.partial(&entry);
            let reply = partial.map_or(Reply::Ready, |(len, hash)| Reply::Partial { len, hash });
            channel.reply(Ok(reply)).await?;
            if partial.is_some() && !channel.receive::<bool>().await? {
                partial = None;
            }
            match blobs.receive(channel, entry, partial).await {
                Err(Error::Local(error)) => {
                    tracing::error!(fid = %entry.fid, %error, "cannot write a file");
                    return Err(Refusal::NoRoom.into());
                }
                received => received?,
            }
            self.counters.uploads.inc();
            tracing::debug!(fid = %entry.fid, size = entry.size, "took a file");
        }
        channel.reply(Ok(Reply::Done)).await
    }
}
