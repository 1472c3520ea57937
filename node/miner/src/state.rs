//! What a running miner's tasks share.

use crate::{blobs::Blobs, history::History, identity::Keys, records::Records};
use crate::{monitor::Counters, submit::Errands};
use pir_dsn_aca::Prover;
use pir_dsn_chain::{Block, Member};
use pir_dsn_types::possession::Challenge;
use pir_dsn_types::{Action, Entry, Epoch, Listing, PeerKey, RequestId, StoreId};
use pir_dsn_types::{BlockNumber, catalogue::Summary};
use pir_dsn_wire::Endpoint;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::watch;

pub struct State {
    pub keys: Keys,
    pub records: Records,
    pub blobs: Blobs,
    pub endpoint: Endpoint,
    /// The latest finalized block.
    pub finalized: watch::Sender<Block>,
    /// When the miner last acted on a new one.
    pub progressed: Mutex<Instant>,
    /// The node's best block, which may never be finalized.
    pub best: watch::Sender<Block>,
    /// Our seat as of the latest finalized block; none while we are in no store.
    pub seat: watch::Sender<Option<Arc<Seat>>>,
    /// The latest agreement message of each fellow member.
    pub inbox: crate::agree::Inbox,
    /// What is to be sent to the chain.
    pub errands: Errands,
    pub counters: Counters,
}

/// A miner's store at one finalized block.
pub struct Seat {
    pub block: Block,
    pub store: StoreId,
    pub epoch: Epoch,
    pub members: Vec<Member>,
    /// Our place among them, from 0.
    pub number: u8,
    /// Our own entry there.
    pub us: Member,
    /// None until the store's first period.
    pub challenge: Option<Challenge>,
    pub summary: Summary,
    pub prover: Arc<Prover>,
    /// By rising id.
    pub requests: Vec<Pending>,
    /// Shared by all seats in one store, so it may already be a little ahead of this one.
    pub history: Arc<Mutex<History>>,
}

/// An open request, with how the store lists its file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pending {
    pub id: RequestId,
    pub entry: Entry,
    pub action: Action,
    pub opened: BlockNumber,
    pub listing: Option<Listing>,
}

impl State {
    pub fn new(
        keys: Keys,
        records: Records,
        blobs: Blobs,
        endpoint: Endpoint,
        block: Block,
    ) -> Self {
        let (finalized, best) = (watch::Sender::new(block.clone()), watch::Sender::new(block));
        let (seat, inbox, errands, counters) = Default::default();
        Self {
            keys,
            records,
            blobs,
            endpoint,
            finalized,
            progressed: Mutex::new(Instant::now()),
            best,
            seat,
            inbox,
            errands,
            counters,
        }
    }

    pub fn seat(&self) -> Option<Arc<Seat>> {
        self.seat.borrow().clone()
    }

    /// The first seat that is `ready`, if one comes in time. Others may be a block ahead of us.
    pub async fn seat_when(
        &self,
        patience: Duration,
        ready: impl Fn(&Seat) -> bool,
    ) -> Option<Arc<Seat>> {
        let mut seats = self.seat.subscribe();
        let found = seats.wait_for(|seat| seat.as_deref().is_some_and(&ready));
        tokio::time::timeout(patience, found).await.ok()?.ok()?.clone()
    }

    /// The members of `seat` other than ourselves.
    pub fn fellows<'a>(&self, seat: &'a Seat) -> impl Iterator<Item = &'a Member> + use<'a> {
        let us = self.keys.peer.key();
        seat.members.iter().filter(move |member| member.peer != us)
    }
}

impl Seat {
    pub fn has_member(&self, peer: &PeerKey) -> bool {
        self.members.iter().any(|member| member.peer == *peer)
    }

    pub fn is_alone(&self) -> bool {
        self.members.len() == 1
    }

    pub fn uploads(&self) -> impl Iterator<Item = &Pending> {
        self.requests.iter().filter(|request| request.is_upload())
    }

    /// Whether the request `id` is open, and asks to keep `entry`.
    pub fn awaits(&self, id: RequestId, entry: Entry) -> bool {
        let found = self.requests.binary_search_by_key(&id, |request| request.id);
        found.is_ok_and(|at| self.requests[at].is_upload() && self.requests[at].entry == entry)
    }
}

impl Pending {
    fn is_upload(&self) -> bool {
        matches!(self.action, Action::Upload { .. })
    }
}

/// No critical section here can leave its data half changed, so a poisoned lock is still good.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
