//! What only the store's other members may ask for.

use crate::{blobs::Blobs, chain_state::ChainState, inbox::Inbox};
use pir_dsn_agreement::MAX_MESSAGE_LEN;
use pir_dsn_types::{Entry, PeerKey};
use pir_dsn_wire::{Channel, Error, Refusal, Reply};
use std::sync::Arc;

pub struct Members {
    pub chain: Arc<ChainState>,
    pub blobs: Arc<Blobs>,
    pub inbox: Arc<Inbox>,
}

impl Members {
    pub(super) fn check(&self, peer: &PeerKey) -> Result<(), Refusal> {
        let is_member = self.chain.snapshot().is_some_and(|snapshot| snapshot.has_member(peer));
        is_member.then_some(()).ok_or(Refusal::NotAMember)
    }

    pub(super) async fn send_file(
        &self,
        peer: PeerKey,
        channel: &mut Channel,
        entry: Entry,
    ) -> Result<(), Error> {
        self.check(&peer)?;
        let file = self.blobs.holds(&entry).then(|| self.blobs.file(entry.fid).ok()).flatten();
        let file = Arc::new(file.ok_or(Refusal::MissingFile)?);
        channel.reply(Ok(Reply::Ready)).await?;
        channel.write_file(&file, 0..entry.size, drop).await
    }

    pub(super) async fn receive_messages(
        &self,
        peer: PeerKey,
        channel: &mut Channel,
    ) -> Result<(), Error> {
        self.check(&peer)?;
        channel.reply(Ok(Reply::Ready)).await?;
        loop {
            let message = channel.receive_frame(MAX_MESSAGE_LEN).await?;
            self.check(&peer)?;
            self.inbox.put(peer, message);
        }
    }
}
