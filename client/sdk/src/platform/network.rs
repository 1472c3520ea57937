//! Reaching miners over libp2p.

use async_trait::async_trait;
use futures::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use pir_dsn_chain::Member;
use pir_dsn_core::platform::{Endpoint, Network, Stream};
use pir_dsn_wire::{self as wire, Identity};
use std::io;

pub(super) struct Libp2p;

struct Peer(wire::Endpoint);

struct PeerStream<Bytes>(Bytes);

impl Network for Libp2p {
    fn new_endpoint(&self) -> Box<dyn Endpoint> {
        Box::new(Peer(wire::Endpoint::new(&Identity::fresh())))
    }
}

#[async_trait]
impl Endpoint for Peer {
    async fn open(&self, miner: &Member) -> Result<Box<dyn Stream>, wire::Error> {
        let channel = self.0.open(&miner.peer, &miner.address).await?;
        Ok(Box::new(PeerStream(channel.into_stream())))
    }

    async fn hang_up(self: Box<Self>) {
        self.0.hang_up().await;
    }
}

#[async_trait]
impl<Bytes: AsyncRead + AsyncWrite + Send + Unpin> Stream for PeerStream<Bytes> {
    async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes).await?;
        self.0.flush().await
    }

    async fn read(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.0.read_exact(bytes).await
    }
}
