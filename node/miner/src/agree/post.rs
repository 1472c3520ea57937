//! Agreement messages between members.
//!
//! Each message supersedes its sender's earlier ones, so both directions hold one message for each
//! member, and a slow or talkative member costs no memory and holds no one up.

use crate::state::{Seat, State, lock};
use pir_dsn_chain::Member;
use pir_dsn_types::PeerKey;
use pir_dsn_wire::{self as wire, PATIENCE, Reply, Request};
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::{Notify, watch};
use tokio_util::task::AbortOnDropHandle;

/// We leave an idle channel well before the other side loses patience with it.
const IDLE: Duration = PATIENCE.checked_div(2).expect("2 is not 0");

/// The unread message of each member, in the order in which they began to wait.
#[derive(Default)]
pub struct Inbox {
    unread: Mutex<VecDeque<(PeerKey, Vec<u8>)>>,
    arrived: Notify,
}

impl Inbox {
    pub fn put(&self, from: PeerKey, message: Vec<u8>) {
        let mut unread = lock(&self.unread);
        match unread.iter_mut().find(|(sender, _)| *sender == from) {
            Some((_, older)) => *older = message,
            None => unread.push_back((from, message)),
        }
        self.arrived.notify_one();
    }

    pub async fn take(&self) -> (PeerKey, Vec<u8>) {
        loop {
            if let Some(next) = lock(&self.unread).pop_front() {
                return next;
            }
            self.arrived.notified().await;
        }
    }
}

/// Our latest message, and one courier to each fellow member.
pub struct Outbox {
    state: Arc<State>,
    latest: watch::Sender<Arc<[u8]>>,
    couriers: HashMap<(PeerKey, String), AbortOnDropHandle<()>>,
}

impl Outbox {
    pub fn new(state: Arc<State>) -> Self {
        Self { state, latest: watch::Sender::default(), couriers: HashMap::new() }
    }

    pub fn broadcast(&mut self, seat: &Seat, message: Vec<u8>) {
        let mut earlier = std::mem::take(&mut self.couriers);
        for member in self.state.fellows(seat) {
            let route = (member.peer, member.address.clone());
            let courier = earlier.remove(&route).unwrap_or_else(|| {
                let courier = courier(self.state.clone(), member.clone(), self.latest.subscribe());
                AbortOnDropHandle::new(tokio::spawn(courier))
            });
            self.couriers.insert(route, courier);
        }
        self.latest.send_replace(message.into());
    }
}

async fn courier(state: Arc<State>, member: Member, mut latest: watch::Receiver<Arc<[u8]>>) {
    while latest.changed().await.is_ok() {
        // The replica repeats itself, so a failed delivery needs no retry of its own.
        if let Err(error) = deliver(&state, &member, &mut latest).await {
            tracing::debug!(to = %member.account, %error, "an agreement message was lost");
        }
    }
}

async fn deliver(
    state: &State,
    member: &Member,
    latest: &mut watch::Receiver<Arc<[u8]>>,
) -> Result<(), wire::Error> {
    let mut channel = state.endpoint.open(&member.peer, &member.address).await?;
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
