//! Channels over TCP, Noise and Yamux, on Tokio.

mod channel;
mod endpoint;
mod identity;
mod limiter;
mod listener;
mod swarm;

pub use channel::Channel;
pub use endpoint::Endpoint;
pub use identity::Identity;
pub use libp2p::Multiaddr;
pub use listener::Listener;
