//! A libp2p peer that opens and accepts channels.

use super::swarm::{Dialled, OPEN_TIMEOUT, Swarm, drive, root_cause, swarm};
use crate::{Channel, Error, Identity, Listener, Reply};
use futures::StreamExt;
use libp2p::identity::{PublicKey, ed25519};
use libp2p::{Multiaddr, PeerId, StreamProtocol, swarm::SwarmEvent};
use libp2p_stream::{Control, OpenStreamError};
use pir_dsn_types::PeerKey;
use tokio::sync::{mpsc, oneshot};
use tokio_util::task::TaskTracker;

const PROTOCOL: StreamProtocol = StreamProtocol::new("/pir-dsn/miner/1");
const OPEN_ATTEMPTS: usize = 20;

/// Opens channels. Dropping it hangs up on every peer.
pub struct Endpoint {
    tasks: TaskTracker,
    control: Control,
    dials: mpsc::Sender<(PeerId, Multiaddr, Dialled)>,
}

impl Endpoint {
    /// An endpoint that accepts nothing. Needs a Tokio runtime.
    pub fn new(identity: &Identity) -> Self {
        let tasks = TaskTracker::new();
        Self::spawn(swarm(identity, &tasks), tasks)
    }

    /// An endpoint that also accepts channels on `address`, whose port may be 0.
    pub async fn listen(
        identity: &Identity,
        address: Multiaddr,
    ) -> Result<(Self, Listener), Error> {
        let failed = |reason: String| Error::Listen { address: address.to_string(), reason };
        let tasks = TaskTracker::new();
        let mut swarm = swarm(identity, &tasks);
        let streams = swarm.behaviour().streams.new_control().accept(PROTOCOL);
        let streams = streams.expect("the swarm is new, so the protocol is free");
        swarm.listen_on(address.clone()).map_err(|e| failed(root_cause(&e)))?;
        let address = loop {
            match swarm.select_next_some().await {
                SwarmEvent::NewListenAddr { address, .. } => break address,
                SwarmEvent::ListenerError { error, .. } => return Err(failed(error.to_string())),
                SwarmEvent::ListenerClosed { .. } => return Err(failed("it closed".into())),
                _ => {}
            }
        };
        Ok((Self::spawn(swarm, tasks), Listener::new(address, streams)))
    }

    /// Opens a channel to the holder of `peer` at `address`.
    pub async fn open(&self, peer: &PeerKey, address: &str) -> Result<Channel, Error> {
        let opened = tokio::time::timeout(OPEN_TIMEOUT, self.try_open(peer, address)).await;
        opened.unwrap_or_else(|_| Err("no response".into())).map_err(|reason| Error::Unreachable {
            address: address.escape_default().to_string(),
            reason,
        })
    }

    /// Closes every connection, and returns only when that is done. What the caller does next
    /// cannot show in the moment at which a peer sees it leave.
    pub async fn hang_up(self) {
        drop(self.dials);
        self.tasks.close();
        self.tasks.wait().await;
    }

    async fn try_open(&self, peer: &PeerKey, address: &str) -> Result<Channel, String> {
        let address: Multiaddr = address.parse().map_err(|_| "not a multiaddress")?;
        let key = ed25519::PublicKey::try_from_bytes(&peer.0).map_err(|_| "not a peer key")?;
        let peer = PublicKey::from(key).to_peer_id();

        // `libp2p-stream` drops a stream that arrives at the same moment as another. The
        // listener's greeting shows that this one was taken up, before anything is said on it.
        for _ in 0..OPEN_ATTEMPTS {
            let (done, dialled) = oneshot::channel();
            self.dials.send((peer, address.clone(), done)).await.map_err(|e| e.to_string())?;
            dialled.await.map_err(|e| e.to_string())??;
            match self.control.clone().open_stream(peer, PROTOCOL).await {
                Ok(stream) => {
                    let mut channel = Channel::new(stream);
                    if channel.expect(Reply::Ready).await.is_ok() {
                        return Ok(channel);
                    }
                }
                Err(OpenStreamError::UnsupportedProtocol(_)) => {
                    return Err(format!("it does not accept {PROTOCOL}"));
                }
                Err(_) => {}
            }
        }
        Err("it hangs up, as it does when it has too many connections".into())
    }

    fn spawn(swarm: Swarm, tasks: TaskTracker) -> Self {
        let (dials, requests) = mpsc::channel(16);
        let control = swarm.behaviour().streams.new_control();
        tasks.spawn(drive(swarm, requests));
        Self { tasks, control, dials }
    }
}
