//! Sending agreement messages to the other members.
//!
//! Each message supersedes the earlier ones, so a slow member costs no memory and holds no one up.

use crate::snapshot::StoreSnapshot;
use pir_dsn_chain::Member;
use pir_dsn_types::PeerKey;
use pir_dsn_wire::{self as wire, Endpoint, PATIENCE, Reply, Request};
use std::{collections::HashMap, sync::Arc, time::Duration};
use tokio::sync::watch;
use tokio_util::task::AbortOnDropHandle;

/// We leave an idle channel well before the other side times out.
const IDLE: Duration = PATIENCE.checked_div(2).expect("2 is not 0");

/// Our latest message, and a task for each other member that sends it.
pub struct Outbox {
    endpoint: Arc<Endpoint>,
    latest: watch::Sender<Arc<[u8]>>,
    senders: HashMap<(PeerKey, String), AbortOnDropHandle<()>>,
}

impl Outbox {
    pub fn new(endpoint: Arc<Endpoint>) -> Self {
        Self { endpoint, latest: watch::Sender::default(), senders: HashMap::new() }
    }

    pub fn broadcast(&mut self, snapshot: &StoreSnapshot, message: Vec<u8>) {
        let mut earlier = std::mem::take(&mut self.senders);
        for member in snapshot.other_members() {
            let route = (member.peer, member.address.clone());
            let sender = earlier.remove(&route).unwrap_or_else(|| {
                let task =
                    send_each(self.endpoint.clone(), member.clone(), self.latest.subscribe());
                AbortOnDropHandle::new(tokio::spawn(task))
            });
            self.senders.insert(route, sender);
        }
        self.latest.send_replace(message.into());
    }
}

async fn send_each(
    endpoint: Arc<Endpoint>,
    member: Member,
    mut latest: watch::Receiver<Arc<[u8]>>,
) {
    while latest.changed().await.is_ok() {
        // The replica repeats itself, so a failed delivery needs no retry of its own.
        if let Err(error) = deliver(&endpoint, &member, &mut latest).await {
            tracing::debug!(to = %member.account, %error, "an agreement message was lost");
        }
    }
}

async fn deliver(
    endpoint: &Endpoint,
    member: &Member,
    latest: &mut watch::Receiver<Arc<[u8]>>,
) -> Result<(), wire::Error> {
    let mut channel = endpoint.open(&member.peer, &member.address).await?;
    channel.send(&Request::Agree).await?;
    channel.expect(Reply::Ready).await?;
    loop {
        let message = latest.borrow_and_update().clone();
        channel.send_frame(&message).await?;
        if !matches!(tokio::time::timeout(IDLE, latest.changed()).await, Ok(Ok(()))) {
            channel.close().await;
            return Ok(());
        }
    }
}
