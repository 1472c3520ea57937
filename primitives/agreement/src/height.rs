//! What one run of the protocol decides.

use crate::View;
use codec::{Decode, Encode};
use pir_dsn_aca::Hash;
use pir_dsn_types::{Ballot, BlockNumber, ChainId, Epoch, Step, StoreId, Version};

/// One version of one store, in one epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Height {
    pub chain: ChainId,
    pub store: StoreId,
    pub epoch: Epoch,
    /// The version that the decided batch will make.
    pub version: Version,
}

impl Height {
    /// The height that follows the state in `view`.
    pub fn after(view: &View) -> Self {
        let &View { chain, store, epoch, version, .. } = view;
        Self { chain, store, epoch, version: version.next() }
    }

    pub fn ballot(self, round: u32, step: Step, batch: Option<Hash>) -> Ballot {
        let Self { chain, store, epoch, version } = self;
        Ballot { chain, store, epoch, version, round, step, batch }
    }

    /// Whether this is an earlier height of the same store.
    pub fn precedes(self, other: Self) -> bool {
        (self.chain, self.store) == (other.chain, other.store)
            && (self.epoch, self.version) < (other.epoch, other.version)
    }
}

/// A height, and a block at which it was the member's current one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Position {
    pub height: Height,
    pub block: BlockNumber,
}

impl Position {
    pub fn of(view: &View) -> Self {
        Self { height: Height::after(view), block: view.block }
    }

    /// Whether the member had left this height by `other`. If it has moved to another store since,
    /// only the blocks can tell.
    pub fn is_left_by(self, other: Self) -> bool {
        let moved =
            self.height.chain == other.height.chain && self.height.store != other.height.store;
        self.height.precedes(other.height) || (moved && self.block < other.block)
    }
}
