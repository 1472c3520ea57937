//! The miner's store, as one finalized block shows it.

use crate::{catalogue::Catalogue, history::History};
use pir_dsn_chain::{Block, Member};
use pir_dsn_types::{Action, BlockNumber, Entry, Epoch, Listing, PeerKey, RequestId, StoreId};
use pir_dsn_types::{Version, possession::Challenge, shelves::Shelving};
use std::sync::Arc;

pub struct StoreSnapshot {
    pub block: Block,
    pub store: StoreId,
    pub epoch: Epoch,
    pub members: Vec<Member>,
    /// Our place among them, from 0.
    pub seat: u8,
    /// Our own entry there.
    pub us: Member,
    /// None if the store has no policy on shelves, not even a pending one.
    pub shelving: Option<Shelving>,
    /// None until the store's first period.
    pub challenge: Option<Challenge>,
    pub catalogue: Catalogue,
    /// By rising id.
    pub requests: Vec<OpenRequest>,
    /// Shared by all snapshots of one store, so it may already be a little ahead of this one.
    pub history: Arc<History>,
}

/// An open request, with how the store lists its file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct OpenRequest {
    pub id: RequestId,
    pub entry: Entry,
    pub action: Action,
    pub opened: BlockNumber,
    /// The blocks that its owner has bought for bringing the bytes.
    pub extra_time: BlockNumber,
    pub listing: Option<Listing>,
}

impl StoreSnapshot {
    pub fn version(&self) -> Version {
        self.catalogue.summary.version
    }

    /// Whether the store's policy on shelves is in force.
    pub fn is_shelved(&self) -> bool {
        self.shelving.is_some_and(|shelving| shelving.at(self.block.number()).is_some())
    }

    pub fn has_member(&self, peer: &PeerKey) -> bool {
        self.members.iter().any(|member| member.peer == *peer)
    }

    pub fn other_members(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| member.peer != self.us.peer)
    }

    pub fn is_alone(&self) -> bool {
        self.members.len() == 1
    }

    pub fn uploads(&self) -> impl Iterator<Item = &OpenRequest> {
        self.requests.iter().filter(|request| request.is_upload())
    }

    /// Whether the request `id` is open, and asks to keep `entry`.
    pub fn awaits(&self, id: RequestId, entry: Entry) -> bool {
        let found = self.requests.binary_search_by_key(&id, |request| request.id);
        found.is_ok_and(|at| self.requests[at].is_upload() && self.requests[at].entry == entry)
    }
}

impl OpenRequest {
    fn is_upload(&self) -> bool {
        matches!(self.action, Action::Upload { .. })
    }
}
