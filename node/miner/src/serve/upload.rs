//! Taking a file's bytes.

use super::{CATCH_UP, Server, take_turn};
use crate::state::Seat;
use pir_dsn_types::{Entry, RequestId, StoreId};
use pir_dsn_wire::{Channel, Error, Refusal, Reply};

impl Server {
    /// Bytes are taken only for a finalized, open request, so no one can fill the disk unasked.
    pub(super) async fn upload(
        &self,
        channel: &mut Channel,
        store: StoreId,
        request: RequestId,
        entry: Entry,
    ) -> Result<(), Error> {
        let (state, blobs) = (&self.state, &self.state.blobs);
        let is_open = |seat: &Seat| seat.awaits(request, entry);
        let fits = || blobs.fits(&entry, blobs.room());
        // A store that already lists the file may answer the request before its bytes are offered.
        let is_settled =
            |seat: &Seat| seat.store != store || is_open(seat) || blobs.holds(&entry) || !fits();
        let seat = state.seat_when(CATCH_UP, is_settled).await.ok_or(Refusal::UnknownRequest)?;
        if seat.store != store {
            return Err(Refusal::WrongStore.into());
        }
        if !blobs.holds(&entry) {
            let _turn = take_turn(&self.uploads, 1).await?;
            if !fits() {
                return Err(Refusal::NoRoom.into());
            }
            if !is_open(&seat) {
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
            state.counters.uploads.inc();
            tracing::debug!(fid = %entry.fid, size = entry.size, "took a file");
        }
        channel.reply(Ok(Reply::Done)).await
    }
}
