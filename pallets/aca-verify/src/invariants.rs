//! What holds of every catalogue between two calls.

use crate::{Config, Erasing, HostSha256, Indexes, Pages, Pallet, Sheets, Summaries, Undos};
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use pir_dsn_types::catalogue::{PAGE_LEN, Summary, rewind};
use pir_dsn_types::{Entry, Index, StoreId};

impl<T: Config> Pallet<T> {
    /// Checks every catalogue. It reads all of them, so no block can afford it.
    pub fn do_try_state() -> DispatchResult {
        for (store, _) in Pages::<T>::iter_keys() {
            ensure!(Summaries::<T>::contains_key(store), "a page belongs to no store");
        }
        Summaries::<T>::iter()
            .filter(|(store, _)| !Erasing::<T>::contains_key(store))
            .try_for_each(|(store, summary)| Self::check_catalogue(store, summary))
    }

    fn check_catalogue(store: StoreId, summary: Summary) -> DispatchResult {
        let Summary { version, accumulator } = summary;
        let mut leaves: Vec<Option<Entry>> = Vec::new();
        for (number, page) in BTreeMap::from_iter(Pages::<T>::iter_prefix(store)) {
            let start = number.saturating_mul(PAGE_LEN);
            ensure!(start < accumulator.capacity(), "a page lies outside the forest");
            leaves.resize(start as usize, None);
            leaves.extend(page);
        }
        ensure!(accumulator.commits_to::<HostSha256>(&leaves), "the pages differ from the roots");

        let mut indexes = BTreeMap::new();
        for (index, entry) in (1..).zip(&leaves).filter_map(|(at, leaf)| Some((at, (*leaf)?))) {
            ensure!(indexes.insert(entry.fid, Index(index)).is_none(), "a FID has two indexes");
        }
        for (fid, index) in Indexes::<T>::iter_prefix(store) {
            ensure!(indexes.get(&fid) == Some(&index), "a file is not at its index");
        }

        let mut stamps = Sheets::<T>::iter_prefix_values(store).flatten();
        ensure!(stamps.all(|stamp| stamp <= version), "a stamp is newer than its store");
        for (made, undo) in BTreeMap::from_iter(Undos::<T>::iter_prefix(store)).into_iter().rev() {
            ensure!(made <= version, "an undo list is newer than its store");
            rewind(&mut leaves, &accumulator, &undo).ok_or("an undo list does not apply")?;
        }
        Ok(())
    }
}
