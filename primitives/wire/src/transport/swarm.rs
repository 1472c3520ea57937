//! The libp2p swarm under an endpoint, which makes and keeps its connections.

use super::{Identity, limiter::ConnectionLimiter};
use futures::StreamExt;
use libp2p::core::{Transport, upgrade::Version};
use libp2p::swarm::{ConnectionId, NetworkBehaviour, SwarmEvent, dial_opts::DialOpts};
use libp2p::{Multiaddr, PeerId, dns, identity::Keypair, noise, swarm, tcp, yamux};
use std::{collections::HashMap, time::Duration};
use tokio::sync::{mpsc, oneshot};
use tokio_util::task::TaskTracker;

pub(crate) const OPEN_TIMEOUT: Duration = Duration::from_secs(10);
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) type Swarm = libp2p::Swarm<Behaviour>;
pub(crate) type Dialled = oneshot::Sender<Result<(), String>>;

/// The limiter comes first, so that the streams never hear of a connection that it refuses.
#[derive(NetworkBehaviour)]
pub(crate) struct Behaviour {
    limiter: ConnectionLimiter,
    pub(crate) streams: libp2p_stream::Behaviour,
}

pub(crate) fn swarm(identity: &Identity, tasks: &TaskTracker) -> Swarm {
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
    let behaviour = Behaviour {
        limiter: ConnectionLimiter::default(),
        streams: libp2p_stream::Behaviour::new(),
    };
    Swarm::new(transport, behaviour, identity.peer_id(), config)
}

pub(crate) async fn drive(
    mut swarm: Swarm,
    mut dials: mpsc::Receiver<(PeerId, Multiaddr, Dialled)>,
) {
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

pub(crate) fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
