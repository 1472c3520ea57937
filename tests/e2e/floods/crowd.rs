//! Clients that take all that a miner will give them, and never read.

use crate::harness::{Miner, Network, RUNTIME};
use pir_dsn_types::PeerKey;
use pir_dsn_wire::{Channel, Endpoint, Error, Identity, Query, Refusal, Reply, Request};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::time::Duration;

/// The limits that the operator's guide states.
const QUERIES_EACH: usize = 4;
const QUERIES_AT_ONCE: usize = 16;
const CHANNELS_EACH: usize = 128;
const CHANNELS_IN_ALL: usize = 1024;
const CONNECTIONS: usize = 1024;

pub struct Crowd {
    miner: (PeerKey, String),
    held: Vec<(Endpoint, Vec<Channel>)>,
}

impl Crowd {
    /// Fills the miner's every turn with `query`, whose body is `body`, and then every channel.
    pub fn gather(network: &Network, miner: &Miner, query: Query, body: &[u8]) -> Self {
        let (key, address) = (miner.identity().key(), miner.address(network));
        let open = async |peer: &Endpoint| peer.open(&key, &address).await.unwrap();
        let mut held = Vec::new();
        RUNTIME.block_on(async {
            for number in 0..CHANNELS_IN_ALL / CHANNELS_EACH {
                let (peer, mut channels) = (Endpoint::new(&Identity::fresh()), Vec::new());
                while number < QUERIES_AT_ONCE / QUERIES_EACH && channels.len() < QUERIES_EACH {
                    let mut channel = open(&peer).await;
                    channel.send(&Request::Query(query)).await.unwrap();
                    channel.expect(Reply::Ready).await.unwrap();
                    channel.write(body).await.unwrap();
                    channel.expect(Reply::Ready).await.unwrap();
                    channels.push(channel);
                }
                if number == 0 {
                    let mut one_more = open(&peer).await;
                    one_more.send(&Request::Query(query)).await.unwrap();
                    assert_busy(one_more).await;
                }
                while channels.len() < CHANNELS_EACH {
                    channels.push(open(&peer).await);
                }
                assert_busy(open(&peer).await).await;
                held.push((peer, channels));
            }
            assert_busy(open(&Endpoint::new(&Identity::fresh())).await).await;
        });
        Self { miner: (key, address), held }
    }

    /// Adds peers until the miner hangs up on them.
    pub fn take_every_connection(&mut self) {
        let limit = getrlimit(Resource::Nofile);
        setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit }).unwrap();
        let refusal = RUNTIME.block_on(async {
            loop {
                // On a slow machine the first ones are closed as idle meanwhile.
                assert!(self.held.len() < 4 * CONNECTIONS, "there is no limit");
                let peer = Endpoint::new(&Identity::fresh());
                match peer.open(&self.miner.0, &self.miner.1).await {
                    Ok(_) => self.held.push((peer, Vec::new())),
                    Err(error) => break error,
                }
            }
        });
        // A few are the fellow members', until the miner has called them.
        assert!(self.held.len() > CONNECTIONS - 32, "{}: {refusal}", self.held.len());
        assert!(refusal.to_string().contains("too many connections"), "{refusal}");
    }
}

/// The refusal comes at once, and not after the 15 seconds of a wait for a turn.
async fn assert_busy(mut channel: Channel) {
    let reply = tokio::time::timeout(Duration::from_secs(10), channel.receive_reply()).await;
    assert!(matches!(reply, Ok(Err(Error::Refused(Refusal::Busy)))), "{reply:?}");
}
