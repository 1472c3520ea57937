//! The catalogues that the lasting connection has read, and what has been worked out from each.
//!
//! The page asks by a clock. With these, it causes a pass over a catalogue only when that changes.

use pir_dsn_sdk::{Catalogue, Error, Fid, Index, StoreInfo};
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// One version of a store's catalogue.
pub struct CachedCatalogue {
    pub catalogue: Catalogue,
    /// The files that have been looked for, with `None` for those that are not there.
    indexes: Mutex<HashMap<Fid, Option<Index>>>,
}

impl CachedCatalogue {
    pub fn new(catalogue: Catalogue) -> Self {
        Self { catalogue, indexes: Mutex::default() }
    }

    pub fn is_current(&self, store: &StoreInfo) -> bool {
        let summary = self.catalogue.summary();
        summary.version == store.version && summary.accumulator.bytes() == store.bytes
    }

    /// Where each of `fids` is. Blocks.
    pub fn indexes(&self, fids: &[Fid]) -> Result<HashMap<Fid, Option<Index>>, Error> {
        let mut known = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        if !fids.iter().all(|fid| known.contains_key(fid)) {
            let mut found: HashMap<Fid, Option<Index>> =
                fids.iter().map(|&fid| (fid, None)).collect();
            for file in self.catalogue.files() {
                let (index, entry) = file?;
                found.entry(entry.fid).and_modify(|place| *place = Some(index));
            }
            *known = found;
        }
        Ok(known.clone())
    }
}
