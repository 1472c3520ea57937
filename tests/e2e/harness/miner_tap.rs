//! A relay that takes a real miner's place on chain. It holds the miner's key, so it sees in the
//! clear all that the miner receives, and it can make the miner misbehave.

use super::{Miner, Network, RUNTIME};
use codec::DecodeAll;
use pir_dsn_chain::Call;
use pir_dsn_types::PeerKey;
use pir_dsn_wire::{Channel, Endpoint, Identity, Request};
use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::watch;
use tokio_util::{compat::FuturesAsyncReadCompatExt, task::AbortOnDropHandle};

/// What the relay does to clients. Fellow members get through, unless it says otherwise.
#[derive(Clone, Copy, PartialEq)]
pub enum Meddling {
    Nothing,
    /// Keeps requests from the miner until the meddling changes.
    Hold,
    /// Goes on keeping the requests that `Hold` has kept, and lets new ones through.
    KeepHolding,
    /// Keeps each request from the miner for so long.
    Delay(Duration),
    /// Hangs up after passing on so many of the miner's bytes.
    CutAfter(usize),
    /// Hangs up after passing on so many of the client's bytes.
    CutRequestAfter(usize),
    /// Passes on so many of the client's bytes, and keeps the rest waiting.
    StallRequestAfter(usize),
    /// Alters what the miner sends to fellow members, after so many bytes on a channel.
    AlterForFellowsAfter(usize),
    /// Passes on 16 KiB of the miner's bytes a second.
    Trickle,
}

/// One channel that a client opened.
#[derive(Clone)]
pub struct Seen {
    pub peer: PeerKey,
    pub received: Vec<u8>,
    pub answered: Vec<u8>,
}

impl Seen {
    /// The first message, and what followed it.
    pub fn request(&self) -> (Request, &[u8]) {
        self.first_message()
    }

    /// The same, for a first message of any type.
    pub fn first_message<Message: DecodeAll>(&self) -> (Message, &[u8]) {
        let (len, rest) = self.received.split_first_chunk().unwrap();
        let (mut request, rest) = rest.split_at(u32::from_le_bytes(*len) as usize);
        (Message::decode_all(&mut request).unwrap(), rest)
    }
}

struct Relay {
    miner: (PeerKey, String),
    fellows: HashMap<PeerKey, Identity>,
    meddling: watch::Sender<Meddling>,
    seen: Mutex<Vec<Arc<Mutex<Seen>>>>,
}

pub struct MinerTap {
    relay: Arc<Relay>,
    _task: AbortOnDropHandle<()>,
}

impl MinerTap {
    pub fn install(network: &Network, miner: &Miner) -> Self {
        let fellows = network.miners(2).into_iter().map(|m| (m.identity().key(), m.identity()));
        let relay = Arc::new(Relay {
            miner: (miner.identity().key(), miner.address(network)),
            fellows: fellows.collect(),
            meddling: watch::Sender::new(Meddling::Nothing),
            seen: Mutex::default(),
        });
        let block = network.block();
        let (identity, address) = (miner.identity(), "/ip4/127.0.0.1/tcp/0".parse().unwrap());
        let (endpoint, mut listener) =
            RUNTIME.block_on(Endpoint::listen(&identity, address)).unwrap();
        let moved = Call::set_address(&listener.address().to_string());
        let serving = relay.clone();
        let task = AbortOnDropHandle::new(RUNTIME.spawn(async move {
            let _endpoint = endpoint;
            while let Some((peer, channel)) = listener.accept().await {
                tokio::spawn(serving.clone().pass(peer, channel));
            }
        }));
        RUNTIME.block_on(block.chain().submit(&miner.key(), &moved)).unwrap();
        Self { relay, _task: task }
    }

    pub fn meddle(&self, meddling: Meddling) {
        self.relay.meddling.send_replace(meddling);
    }

    /// How many bytes clients have sent since the last [`Self::take`].
    pub fn received(&self) -> usize {
        let seen = self.relay.seen.lock().unwrap();
        seen.iter().map(|seen| seen.lock().unwrap().received.len()).sum()
    }

    /// The channels that clients have opened since the last call.
    pub fn take(&self) -> Vec<Seen> {
        let mut seen = self.relay.seen.lock().unwrap();
        seen.drain(..).map(|seen| seen.lock().unwrap().clone()).collect()
    }
}

impl Relay {
    async fn pass(self: Arc<Self>, peer: PeerKey, outer: Channel) -> io::Result<()> {
        let seen = Arc::new(Mutex::new(Seen { peer, received: Vec::new(), answered: Vec::new() }));
        let (identity, meddling) = match self.fellows.get(&peer) {
            Some(fellow) => match *self.meddling.borrow() {
                altering @ Meddling::AlterForFellowsAfter(_) => (fellow.clone(), altering),
                _ => (fellow.clone(), Meddling::Nothing),
            },
            None => {
                self.seen.lock().unwrap().push(seen.clone());
                let mut meddling = self.meddling.subscribe();
                let now = *meddling.borrow();
                match now {
                    Meddling::Hold => {
                        let is_over =
                            |it: &_| ![Meddling::Hold, Meddling::KeepHolding].contains(it);
                        drop(meddling.wait_for(is_over).await.unwrap());
                    }
                    Meddling::Delay(delay) => tokio::time::sleep(delay).await,
                    _ => {}
                }
                let is_for_fellows = matches!(now, Meddling::AlterForFellowsAfter(_));
                (Identity::fresh(), if is_for_fellows { Meddling::Nothing } else { now })
            }
        };
        let endpoint = Endpoint::new(&identity);
        let inner = endpoint.open(&self.miner.0, &self.miner.1).await.map_err(io::Error::other)?;
        let (from_client, to_client) = tokio::io::split(outer.into_stream().compat());
        let (from_miner, to_miner) = tokio::io::split(inner.into_stream().compat());
        let upward = match meddling {
            Meddling::CutRequestAfter(limit) => Meddling::CutAfter(limit),
            Meddling::StallRequestAfter(_) => meddling,
            _ => Meddling::Nothing,
        };
        let up = pump(from_client, to_miner, upward, |bytes| {
            seen.lock().unwrap().received.extend(bytes);
        });
        let down = pump(from_miner, to_client, meddling, |bytes| {
            seen.lock().unwrap().answered.extend(bytes);
        });
        tokio::try_join!(up, down).map(drop)
    }
}

/// Copies one direction of a stream, and shows `seen` each piece before passing it on.
pub async fn pump(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    meddling: Meddling,
    mut seen: impl FnMut(&[u8]),
) -> io::Result<()> {
    let mut left = if let Meddling::CutAfter(limit) = meddling { limit } else { usize::MAX };
    let mut passed = 0;
    let mut piece = vec![0; 16 * 1024];
    loop {
        let len = from.read(&mut piece).await?.min(left);
        if len == 0 {
            return to.shutdown().await;
        }
        match meddling {
            Meddling::StallRequestAfter(limit) if passed >= limit => std::future::pending().await,
            Meddling::AlterForFellowsAfter(limit) if passed >= limit => piece[0] ^= 1,
            _ => {}
        }
        passed += len;
        seen(&piece[..len]);
        to.write_all(&piece[..len]).await?;
        to.flush().await?;
        left -= len;
        if meddling == Meddling::Trickle {
            tokio::time::sleep(Duration::from_secs_f64(len as f64 / piece.len() as f64)).await;
        }
    }
}
