//! How a store lists its files part of the way through a batch.

use crate::Open;
use pir_dsn_aca::Proof;
use pir_dsn_types::{Effect, Fid, Listing};
use std::collections::BTreeMap;

/// The listings that a batch's answers have changed so far. Several requests may be about one FID.
#[derive(Default)]
pub struct Listings {
    changed: BTreeMap<Fid, Option<Listing>>,
}

impl Listings {
    /// What accepting `open` next would do.
    pub fn effect(&self, open: &Open) -> Option<Effect> {
        let listed = self.changed.get(&open.entry.fid).copied().unwrap_or(open.listing);
        Effect::of(open.action, &open.entry, listed)
    }

    /// Notes that `open` was accepted with this effect and proof.
    pub fn record(&mut self, open: &Open, effect: Effect, proof: Option<&Proof>) {
        let listing = match effect {
            Effect::Insert => {
                proof.map(|proof| Listing { index: proof.index, size: open.entry.size, owners: 1 })
            }
            Effect::Remove(_) => None,
            Effect::Share(listing) => Some(listing),
        };
        self.changed.insert(open.entry.fid, listing);
    }
}
