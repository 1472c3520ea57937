//! A relay between one light client and a real node, which records in the clear all that the
//! client sends.

use super::miner_tap::{Meddling, pump};
use super::{Network, RUNTIME};
use futures::{StreamExt, stream::select_all};
use libp2p::multiaddr::Protocol;
use libp2p::swarm::SwarmEvent;
use libp2p::{Multiaddr, PeerId, Stream, StreamProtocol, SwarmBuilder, noise, tcp, yamux};
use libp2p_stream::{Behaviour, Control};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio_util::{compat::FuturesAsyncReadCompatExt, task::AbortOnDropHandle};

/// All of a node's protocols but discovery, which would lead the client around the relay.
const PROTOCOLS: [&str; 7] = [
    "block-announces/1",
    "grandpa/1",
    "light/2",
    "state/2",
    "sync/2",
    "sync/warp",
    "transactions/1",
];

/// For each stream, its protocol and what the client sent on it.
type Record = Arc<Mutex<Vec<(&'static str, Vec<u8>)>>>;

pub struct NodeTap {
    /// A chain spec whose only boot node is the relay.
    pub spec: PathBuf,
    record: Record,
    _task: AbortOnDropHandle<()>,
}

impl NodeTap {
    pub fn install(network: &Network) -> Self {
        let mut spec: serde_json::Value =
            serde_json::from_slice(&std::fs::read(network.spec()).unwrap()).unwrap();
        let node: Multiaddr = spec["bootNodes"][0].as_str().unwrap().parse().unwrap();
        let genesis = hex::encode(network.block().chain().id());
        let record = Record::default();
        let (address, task) = RUNTIME.block_on(start(node, genesis, record.clone()));

        spec["bootNodes"] = [address.to_string()].as_slice().into();
        let path = network.path(&format!("tap-{}.json", rand::random::<u64>()));
        std::fs::write(&path, spec.to_string()).unwrap();
        Self { spec: path, record, _task: task }
    }

    pub fn streams(&self) -> Vec<(&'static str, Vec<u8>)> {
        self.record.lock().unwrap().clone()
    }
}

async fn start(
    node: Multiaddr,
    genesis: String,
    record: Record,
) -> (Multiaddr, AbortOnDropHandle<()>) {
    let mut swarm = SwarmBuilder::with_new_identity()
        .with_tokio()
        .with_tcp(tcp::Config::default().nodelay(true), noise::Config::new, yamux::Config::default)
        .unwrap()
        .with_behaviour(|_| Behaviour::new())
        .unwrap()
        .with_swarm_config(|config| config.with_idle_connection_timeout(Duration::from_secs(600)))
        .build();
    let mut control = swarm.behaviour().new_control();
    let mut incoming = select_all(PROTOCOLS.map(|name| {
        let protocol = StreamProtocol::try_from_owned(format!("/{genesis}/{name}")).unwrap();
        let streams = control.accept(protocol.clone()).unwrap();
        streams.map(move |(peer, stream)| (name, protocol.clone(), peer, stream))
    }));
    // A light client hangs up on a peer that does not echo its pings.
    let mut pings = control.accept(StreamProtocol::new("/ipfs/ping/1.0.0")).unwrap();
    swarm.listen_on("/ip4/127.0.0.1/tcp/0".parse().unwrap()).unwrap();
    let SwarmEvent::NewListenAddr { address, .. } = swarm.select_next_some().await else {
        panic!("the relay cannot listen")
    };
    let address = address.with(Protocol::P2p(*swarm.local_peer_id()));
    let Some(Protocol::P2p(node_id)) = node.iter().last() else { panic!("no peer id in {node}") };

    let task = tokio::spawn(async move {
        let mut client = None;
        loop {
            tokio::select! {
                // The node is dialled only now, since it hangs up on a peer that says nothing.
                event = swarm.select_next_some() => {
                    if let SwarmEvent::IncomingConnection { .. } = event {
                        swarm.dial(node.clone()).ok();
                    }
                }
                Some((_, stream)) = pings.next() => {
                    let (from, to) = tokio::io::split(stream.compat());
                    tokio::spawn(pump(from, to, Meddling::Nothing, |_| ()));
                }
                Some((name, protocol, peer, stream)) = incoming.next() => {
                    let from_client = peer != node_id;
                    if from_client {
                        client = Some(peer);
                    }
                    if let Some(to) = if from_client { Some(node_id) } else { client } {
                        let far = open(control.clone(), to, protocol);
                        tokio::spawn(pass(name, stream, far, from_client, record.clone()));
                    }
                }
            }
        }
    });
    (address, AbortOnDropHandle::new(task))
}

async fn open(mut control: Control, peer: PeerId, protocol: StreamProtocol) -> Option<Stream> {
    control.open_stream(peer, protocol).await.ok()
}

async fn pass(
    name: &'static str,
    near: Stream,
    far: impl Future<Output = Option<Stream>>,
    from_client: bool,
    record: Record,
) {
    let Some(far) = far.await else { return };
    let (client, node) = if from_client { (near, far) } else { (far, near) };
    let at = {
        let mut record = record.lock().unwrap();
        record.push((name, Vec::new()));
        record.len() - 1
    };
    let (from_client, to_client) = tokio::io::split(client.compat());
    let (from_node, to_node) = tokio::io::split(node.compat());
    let note = |bytes: &[u8]| record.lock().unwrap()[at].1.extend(bytes);
    let _ = tokio::join!(
        pump(from_client, to_node, Meddling::Nothing, note),
        pump(from_node, to_client, Meddling::Nothing, |_| ()),
    );
}
