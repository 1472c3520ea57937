//! What a member knows of its store at one finalized block.

use pir_dsn_aca::{Accumulator, Prover};
use pir_dsn_types::{
    Action, BlockNumber, ChainId, Effect, Entry, Epoch, Listing, PeerKey, RequestId, StoreId,
    Version,
};
use std::sync::Arc;

/// A store's state at one finalized block, with the member's own progress in fetching uploads.
#[derive(Clone, Debug)]
pub struct View {
    /// The chain.
    pub chain: ChainId,
    /// The store.
    pub store: StoreId,
    /// Its epoch.
    pub epoch: Epoch,
    /// Its current version. The members decide the next one.
    pub version: Version,
    /// The block that all of this was read at.
    pub block: BlockNumber,
    /// Its members, by seat.
    pub members: Vec<PeerKey>,
    /// Its accumulator.
    pub accumulator: Accumulator,
    /// The forest under that accumulator. The replica lets go of it when it has decided, and keeps
    /// none while the store is idle.
    pub prover: Arc<Prover>,
    /// How many blocks the chain gives a store to answer a request.
    pub window: BlockNumber,
    /// Its open requests, in any order.
    pub requests: Vec<Open>,
}

/// An open request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Open {
    /// Its number.
    pub id: RequestId,
    /// The file that it is about.
    pub entry: Entry,
    /// What it asks for.
    pub action: Action,
    /// The block that opened it, plus any extra time that its owner has bought.
    pub opened: BlockNumber,
    /// How the store lists the file's FID at this version.
    pub listing: Option<Listing>,
    /// Whether this member has the file. It counts for every upload, even of a listed file, and
    /// for no deletion.
    pub bytes: Bytes,
}

/// Whether a member has the bytes of an upload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bytes {
    /// They are durable, and match both FID and size.
    Held,
    /// They have not arrived yet.
    Missing,
    /// The member will not take them.
    NoRoom,
}

impl View {
    /// The open request `id`. The requests must have been sorted.
    pub(crate) fn request(&self, id: RequestId) -> Option<&Open> {
        self.requests.binary_search_by_key(&id, |open| open.id).ok().map(|at| &self.requests[at])
    }

    /// Past half of the window even a member that holds the bytes would decline, so members that
    /// are split on an upload come to agree while there is still time.
    pub(crate) fn would_decline(&self, open: &Open) -> bool {
        let overdue = self.block.saturating_sub(open.opened) >= self.window.div_ceil(2);
        open.is_upload() && (open.bytes == Bytes::NoRoom || !open.is_possible() || overdue)
    }
}

impl Open {
    pub(crate) fn would_accept(&self) -> bool {
        self.is_possible() && (!self.is_upload() || self.bytes == Bytes::Held)
    }

    pub(crate) fn is_upload(&self) -> bool {
        matches!(self.action, Action::Upload { .. })
    }

    fn is_possible(&self) -> bool {
        Effect::of(self.action, &self.entry, self.listing).is_some()
    }
}
