//! Limits the connections that strangers hold open.
//!
//! libp2p's own limit makes no exceptions, so with it a flood would also keep out a miner's fellows.

use libp2p::core::{Endpoint, transport::PortUse};
use libp2p::swarm::{ConnectionDenied, ConnectionId, FromSwarm, NetworkBehaviour, dummy};
use libp2p::swarm::{THandlerInEvent, THandlerOutEvent, ToSwarm};
use libp2p::{Multiaddr, PeerId};
use std::collections::HashSet;
use std::convert::Infallible;
use std::task::{Context, Poll};

const MAX_STRANGERS: usize = 1024;

/// A peer that we have tried to call is no stranger. Members call one another with every vote.
#[derive(Default)]
pub(crate) struct ConnectionLimiter {
    called: HashSet<PeerId>,
    strangers: HashSet<ConnectionId>,
}

impl NetworkBehaviour for ConnectionLimiter {
    type ConnectionHandler = dummy::ConnectionHandler;
    type ToSwarm = Infallible;

    fn handle_established_inbound_connection(
        &mut self,
        connection: ConnectionId,
        peer: PeerId,
        _local: &Multiaddr,
        _remote: &Multiaddr,
    ) -> Result<Self::ConnectionHandler, ConnectionDenied> {
        if !self.called.contains(&peer) {
            if self.strangers.len() >= MAX_STRANGERS {
                return Err(ConnectionDenied::new("too many connections"));
            }
            self.strangers.insert(connection);
        }
        Ok(dummy::ConnectionHandler)
    }

    fn handle_pending_outbound_connection(
        &mut self,
        _connection: ConnectionId,
        peer: Option<PeerId>,
        _addresses: &[Multiaddr],
        _role: Endpoint,
    ) -> Result<Vec<Multiaddr>, ConnectionDenied> {
        self.called.extend(peer);
        Ok(Vec::new())
    }

    fn handle_established_outbound_connection(
        &mut self,
        _connection: ConnectionId,
        _peer: PeerId,
        _address: &Multiaddr,
        _role: Endpoint,
        _port: PortUse,
    ) -> Result<Self::ConnectionHandler, ConnectionDenied> {
        Ok(dummy::ConnectionHandler)
    }

    fn on_swarm_event(&mut self, event: FromSwarm) {
        match event {
            FromSwarm::ConnectionClosed(closed) => self.strangers.remove(&closed.connection_id),
            FromSwarm::ListenFailure(failed) => self.strangers.remove(&failed.connection_id),
            _ => false,
        };
    }

    fn on_connection_handler_event(
        &mut self,
        _peer: PeerId,
        _connection: ConnectionId,
        _event: THandlerOutEvent<Self>,
    ) {
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ToSwarm<Infallible, THandlerInEvent<Self>>> {
        Poll::Pending
    }
}
