//! Taking up the streams that others open.

use crate::{Channel, Reply};
use futures::{StreamExt, future::BoxFuture, stream::FuturesUnordered};
use libp2p::{Multiaddr, PeerId, identity::PublicKey};
use libp2p_stream::IncomingStreams;
use pir_dsn_types::PeerKey;

/// The channels that others open to an [`Endpoint`](crate::Endpoint).
pub struct Listener {
    address: Multiaddr,
    streams: IncomingStreams,
    greetings: FuturesUnordered<BoxFuture<'static, Option<(PeerKey, Channel)>>>,
}

impl Listener {
    pub(crate) fn new(address: Multiaddr, streams: IncomingStreams) -> Self {
        Self { address, streams, greetings: FuturesUnordered::new() }
    }

    /// Where it listens.
    pub fn address(&self) -> &Multiaddr {
        &self.address
    }

    /// The next channel, with the key that its opener has proved to hold. `None` once the
    /// endpoint is gone.
    pub async fn accept(&mut self) -> Option<(PeerKey, Channel)> {
        loop {
            tokio::select! {
                stream = self.streams.next() => {
                    let (peer, stream) = stream?;
                    self.greetings.push(Box::pin(greet(peer, Channel::new(stream))));
                }
                Some(greeted) = self.greetings.next() => {
                    if greeted.is_some() {
                        return greeted;
                    }
                }
            }
        }
    }
}

async fn greet(peer: PeerId, mut channel: Channel) -> Option<(PeerKey, Channel)> {
    // An Ed25519 peer id holds the key itself rather than its hash.
    let key = PublicKey::try_decode_protobuf(peer.as_ref().digest()).ok()?;
    let key = PeerKey(key.try_into_ed25519().ok()?.to_bytes());
    channel.reply(Ok(Reply::Ready)).await.ok()?;
    Some((key, channel))
}
