//! A libp2p peer that opens and accepts channels.

use crate::{Channel, Error, Reply};
use futures::{StreamExt, future::BoxFuture, stream::FuturesUnordered};
use libp2p::core::{Transport, upgrade::Version};
use libp2p::identity::{Keypair, PublicKey, ed25519};
use libp2p::swarm::{ConnectionId, SwarmEvent, dial_opts::DialOpts};
use libp2p::{Multiaddr, PeerId, StreamProtocol, dns, noise, swarm, tcp, yamux};
use libp2p_stream::{Behaviour, Control};
use pir_dsn_types::PeerKey;
use std::{collections::HashMap, time::Duration};
use tokio::sync::{mpsc, oneshot};
use tokio_util::task::TaskTracker;

const PROTOCOL: StreamProtocol = StreamProtocol::new("/pir-dsn/miner/1");
const OPEN_TIMEOUT: Duration = Duration::from_secs(10);
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);
const OPEN_ATTEMPTS: usize = 20;

type Swarm = libp2p::Swarm<Behaviour>;
type Dialled = oneshot::Sender<Result<(), String>>;

/// The secret behind a [`PeerKey`].
#[derive(Clone)]
pub struct Identity(ed25519::Keypair);

impl Identity {
    /// The identity with this Ed25519 seed.
    pub fn from_seed(seed: [u8; 32]) -> Self {
        Self(ed25519::SecretKey::try_from_bytes(seed).expect("any 32 bytes are a seed").into())
    }

    /// An identity that no one has seen before.
    pub fn fresh() -> Self {
        Self(ed25519::Keypair::generate())
    }

    /// The public key.
    pub fn key(&self) -> PeerKey {
        PeerKey(self.0.public().to_bytes())
    }

    /// The libp2p peer id.
    pub fn peer_id(&self) -> PeerId {
        PublicKey::from(self.0.public()).to_peer_id()
    }
}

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
        let streams = swarm.behaviour().new_control().accept(PROTOCOL);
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
        let listener = Listener { address, streams, greetings: FuturesUnordered::new() };
        Ok((Self::spawn(swarm, tasks), listener))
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
            if let Ok(stream) = self.control.clone().open_stream(peer, PROTOCOL).await {
                let mut channel = Channel::new(stream);
                if channel.expect(Reply::Ready).await.is_ok() {
                    return Ok(channel);
                }
            }
        }
        Err(format!("it does not accept {PROTOCOL}"))
    }

    fn spawn(swarm: Swarm, tasks: TaskTracker) -> Self {
        let (dials, requests) = mpsc::channel(16);
        let control = swarm.behaviour().new_control();
        tasks.spawn(drive(swarm, requests));
        Self { tasks, control, dials }
    }
}

/// The channels that others open to an [`Endpoint`].
pub struct Listener {
    address: Multiaddr,
    streams: libp2p_stream::IncomingStreams,
    greetings: FuturesUnordered<BoxFuture<'static, Option<(PeerKey, Channel)>>>,
}

impl Listener {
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

fn swarm(identity: &Identity, tasks: &TaskTracker) -> Swarm {
    let keypair = Keypair::from(identity.0.clone());
    let tcp = || tcp::tokio::Transport::new(tcp::Config::default().nodelay(true));
    // A host without a resolver can still reach miners by IP address.
    let base = dns::tokio::Transport::system(tcp()).map_or_else(|_| tcp().boxed(), |t| t.boxed());
    let transport = base
        .upgrade(Version::V1Lazy)
        .authenticate(noise::Config::new(&keypair).expect("Ed25519 signing cannot fail"))
        // Any setter would select an older Yamux with a small, fixed window.
        .multiplex(yamux::Config::default())
        .timeout(OPEN_TIMEOUT)
        .boxed();
    let tasks = tasks.clone();
    let config = swarm::Config::with_executor(move |task| drop(tasks.spawn(task)))
        .with_idle_connection_timeout(IDLE_TIMEOUT);
    Swarm::new(transport, Behaviour::new(), identity.peer_id(), config)
}

async fn drive(mut swarm: Swarm, mut dials: mpsc::Receiver<(PeerId, Multiaddr, Dialled)>) {
    let mut waiting: HashMap<ConnectionId, Dialled> = HashMap::new();
    loop {
        let (waiter, outcome) = tokio::select! {
            dial = dials.recv() => match dial {
                None => return,
                Some((peer, _, done)) if swarm.is_connected(&peer) => (Some(done), Ok(())),
                Some((peer, address, done)) => {
                    // Members dial one another at the same moment, which must not become one
                    // TCP connection with two initiators; hence the new port.
                    let options = DialOpts::peer_id(peer)
                        .condition(swarm::dial_opts::PeerCondition::Always)
                        .addresses(vec![address])
                        .allocate_new_port()
                        .build();
                    let id = options.connection_id();
                    match swarm.dial(options) {
                        Ok(()) => {
                            waiting.insert(id, done);
                            continue;
                        }
                        Err(error) => (Some(done), Err(dial_failure(&error))),
                    }
                }
            },
            event = swarm.select_next_some() => match event {
                SwarmEvent::ConnectionEstablished { connection_id, .. } => {
                    (waiting.remove(&connection_id), Ok(()))
                }
                SwarmEvent::OutgoingConnectionError { connection_id, error, .. } => {
                    (waiting.remove(&connection_id), Err(dial_failure(&error)))
                }
                _ => continue,
            },
        };
        if let Some(waiter) = waiter {
            // The caller may have timed out.
            let _ = waiter.send(outcome);
        }
    }
}

fn dial_failure(error: &swarm::DialError) -> String {
    match error {
        swarm::DialError::WrongPeerId { .. } => "another peer answers there".into(),
        swarm::DialError::Transport(errors) if !errors.is_empty() => root_cause(&errors[0].1),
        other => other.to_string(),
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
