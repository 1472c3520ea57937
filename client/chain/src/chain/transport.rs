//! The two halves of a WebSocket, made to take part in a [`Shutdown`].
//!
//! `jsonrpsee` moves each half to a task of its own, and gives no way to wait for those.

use super::Shutdown;
use futures::FutureExt;
use std::io;
use subxt::ext::jsonrpsee::client_transport::ws::{Url, WsError, WsTransportClientBuilder};
use subxt::ext::jsonrpsee::core::client::{
    Client, ReceivedMessage, TransportReceiverT, TransportSenderT,
};
use tokio_util::task::task_tracker::TaskTrackerToken;

/// Notifications that a subscription may leave unread. `subxt` allows as many.
const BACKLOG: usize = 4096;

pub(super) async fn connect(url: &str, shutdown: &Shutdown) -> Result<Client, String> {
    let url = Url::parse(url).map_err(|error| error.to_string())?;
    let halves = WsTransportClientBuilder::default().build(url).await;
    let (sender, receiver) = halves.map_err(|error| error.to_string())?;
    let builder = Client::builder().max_buffer_capacity_per_subscription(BACKLOG);
    Ok(builder.build_with_tokio(Half::new(sender, shutdown), Half::new(receiver, shutdown)))
}

struct Half<T> {
    // Declared first, so that it is dropped before the shutdown may end.
    socket: T,
    shutdown: Shutdown,
    _delay: TaskTrackerToken,
}

impl<T> Half<T> {
    fn new(socket: T, shutdown: &Shutdown) -> Self {
        Self { socket, shutdown: shutdown.clone(), _delay: shutdown.delay() }
    }
}

impl<T: TransportSenderT<Error = WsError> + Send> TransportSenderT for Half<T> {
    type Error = io::Error;

    async fn send(&mut self, message: String) -> io::Result<()> {
        flatten(self.shutdown.interrupt(self.socket.send(message)).await)
    }

    /// Says goodbye only if that takes no waiting, since the node may have stopped reading.
    async fn close(&mut self) -> io::Result<()> {
        flatten(self.socket.close().now_or_never())
    }
}

impl<T: TransportReceiverT<Error = WsError> + Send> TransportReceiverT for Half<T> {
    type Error = io::Error;

    async fn receive(&mut self) -> io::Result<ReceivedMessage> {
        flatten(self.shutdown.interrupt(self.socket.receive()).await)
    }
}

fn flatten<T>(outcome: Option<Result<T, WsError>>) -> io::Result<T> {
    outcome.ok_or(io::ErrorKind::ConnectionAborted)?.map_err(io::Error::other)
}
