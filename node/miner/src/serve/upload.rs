//! Taking a file's bytes.

use super::{MAX_WAIT, budget::Budget};
use crate::{blobs::Blobs, chain_state::ChainState, counters::Counters, snapshot::StoreSnapshot};
use pir_dsn_types::{Entry, RequestId, StoreId};
use pir_dsn_wire::{Channel, Error, Refusal, Reply};
use std::sync::Arc;

const UPLOADS_AT_ONCE: u32 = 64;

pub struct Uploads {
    chain: Arc<ChainState>,
    blobs: Arc<Blobs>,
    counters: Arc<Counters>,
    places: Budget,
}

impl Uploads {
    pub fn new(chain: Arc<ChainState>, blobs: Arc<Blobs>, counters: Arc<Counters>) -> Self {
        Self { chain, blobs, counters, places: Budget::new(UPLOADS_AT_ONCE) }
    }

    /// Bytes are taken only for a finalized, open request, so no one can fill the disk unasked.
    pub(super) async fn receive(
        &self,
        channel: &mut Channel,
        store: StoreId,
        request: RequestId,
        entry: Entry,
    ) -> Result<(), Error> {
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
            return Err(Refusal::WrongStore.into());
        }
        if !blobs.holds(&entry) {
            let _permit = self.places.take(1).await?;
            if !fits() {
                return Err(Refusal::NoRoom.into());
            }
            if !is_open(&snapshot) {
                return Err(Refusal::UnknownRequest.into());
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
