//! Reaching miners.

use async_trait::async_trait;
use pir_dsn_chain_types::Member;
use std::io;

/// Makes peers.
pub trait Network: Send + Sync {
    /// A peer whose id no one has seen before.
    fn new_endpoint(&self) -> Box<dyn Endpoint>;
}

/// One peer id, and its connections.
#[async_trait]
pub trait Endpoint: Send + Sync {
    /// Opens a stream to `miner`, and reads its greeting. It gives up after a time of its own.
    async fn open(&self, miner: &Member) -> Result<Box<dyn Stream>, pir_dsn_wire::Error>;

    /// Closes every connection, and returns only when that is done.
    async fn hang_up(self: Box<Self>);
}

/// An encrypted stream to a miner that has proved its key. The caller limits each wait.
#[async_trait]
pub trait Stream: Send {
    /// Sends all of `bytes`.
    async fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Fills all of `bytes`.
    async fn read(&mut self, bytes: &mut [u8]) -> io::Result<()>;
}
