//! The only way to change a catalogue.

use crate::{
    Config, Erasing, Error, Event, Indexes, Pages, Pallet, Sheets, Summaries, Undos, pruning,
};
use core::mem;
use frame_support::pallet_prelude::*;
use pir_dsn_aca::{Hash, Hasher, Proof};
use pir_dsn_types::catalogue::{Summary, page_of, sheet_of};
use pir_dsn_types::{Entry, Index, StoreId, Version};

/// SHA-256 by the host, which is much faster than in Wasm.
pub struct HostSha256;

impl Hasher for HostSha256 {
    fn hash(bytes: &[u8]) -> Hash {
        sp_io::hashing::sha2_256(bytes)
    }
}

/// The catalogues of all stores. A refused proof changes nothing.
pub trait Catalogues {
    /// The store's current version and roots.
    fn summary(store: StoreId) -> Summary;

    /// Starts the store's next version. The changes that follow are stamped with it.
    fn advance(store: StoreId);

    /// Lists `entry` at the index that `proof` shows to be the lowest free one, unless the store
    /// lists its FID already.
    fn insert(store: StoreId, entry: &Entry, proof: &Proof) -> DispatchResult;

    /// Frees the index at which `proof` shows `entry` to be.
    fn delete(store: StoreId, entry: &Entry, proof: &Proof) -> DispatchResult;

    /// Lets go of what it takes to get back to versions before `oldest`.
    fn keep_from(store: StoreId, oldest: Version);

    /// Removes a bounded part of a dissolved store's catalogue. Returns whether all of it is gone.
    /// Until then the store takes no change.
    fn erase(store: StoreId) -> bool;

    /// The most that one `insert` or `delete` can weigh.
    fn change_weight() -> Weight;
}

impl<T: Config> Catalogues for Pallet<T> {
    fn summary(store: StoreId) -> Summary {
        Summaries::<T>::get(store)
    }

    fn advance(store: StoreId) {
        Summaries::<T>::mutate(store, |summary| summary.version = summary.version.next());
        pruning::keep_pace::<T>(store);
    }

    fn insert(store: StoreId, entry: &Entry, proof: &Proof) -> DispatchResult {
        let mut summary = Summaries::<T>::get(store);
        summary.accumulator.insert::<HostSha256>(entry, proof).map_err(Error::<T>::from)?;
        ensure!(!Indexes::<T>::contains_key(store, entry.fid), Error::<T>::AlreadyListed);
        record::<T>(store, &summary, proof.index, Some(*entry))?;
        Indexes::<T>::insert(store, entry.fid, proof.index);
        let &Entry { fid, size } = entry;
        Self::deposit_event(Event::FileAdded { store, index: proof.index, fid, size });
        Ok(())
    }

    fn delete(store: StoreId, entry: &Entry, proof: &Proof) -> DispatchResult {
        let mut summary = Summaries::<T>::get(store);
        summary.accumulator.delete::<HostSha256>(entry, proof).map_err(Error::<T>::from)?;
        record::<T>(store, &summary, proof.index, None)?;
        Indexes::<T>::remove(store, entry.fid);
        let &Entry { fid, size } = entry;
        Self::deposit_event(Event::FileRemoved { store, index: proof.index, fid, size });
        Ok(())
    }

    fn keep_from(store: StoreId, oldest: Version) {
        // Pruning never turns back, so it must not pass versions that are yet to come.
        pruning::keep_from::<T>(store, oldest.min(Summaries::<T>::get(store).version));
    }

    fn erase(store: StoreId) -> bool {
        pruning::erase::<T>(store)
    }

    fn change_weight() -> Weight {
        <T::WeightInfo as crate::WeightInfo>::change()
    }
}

fn record<T: Config>(
    store: StoreId,
    summary: &Summary,
    index: Index,
    leaf: Option<Entry>,
) -> Result<(), Error<T>> {
    ensure!(!Erasing::<T>::contains_key(store), Error::BeingErased);
    let (page_number, slot) = page_of(index).ok_or(Error::IndexOutOfRange)?;
    let mut page = Pages::<T>::get(store, page_number);
    let before = mem::replace(grow_to(&mut page, slot).ok_or(Error::IndexOutOfRange)?, leaf);
    while page.last() == Some(&None) {
        page.pop();
    }

    let (sheet_number, slot) = sheet_of(page_number);
    let mut sheet = Sheets::<T>::get(store, sheet_number);
    *grow_to(&mut sheet, slot).ok_or(Error::IndexOutOfRange)? = summary.version;

    Undos::<T>::try_append(store, summary.version, (index, before))
        .map_err(|()| Error::TooManyChanges)?;
    if page.is_empty() {
        Pages::<T>::remove(store, page_number);
    } else {
        Pages::<T>::insert(store, page_number, page);
    }
    Sheets::<T>::insert(store, sheet_number, sheet);
    Summaries::<T>::insert(store, summary);
    Ok(())
}

/// The item at `slot`, after padding `items` with blanks as far as that.
fn grow_to<Item: Clone + Default, Bound: Get<u32>>(
    items: &mut BoundedVec<Item, Bound>,
    slot: usize,
) -> Option<&mut Item> {
    items.bounded_resize(items.len().max(slot.saturating_add(1)), Item::default());
    items.get_mut(slot)
}
