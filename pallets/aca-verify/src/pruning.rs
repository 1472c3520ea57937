//! Removing what no one needs any more, a bounded amount at a time.

use crate::{Config, Erasing, Indexes, Pages, Prunings, Sheets, Summaries, Undos};
use alloc::vec::Vec;
use codec::FullCodec;
use frame_support::pallet_prelude::*;
use frame_support::storage::IterableStorageDoubleMap;
use pir_dsn_types::{StoreId, Version};

/// The most keys that one call removes from one map.
pub const KEYS_AT_ONCE: u32 = 32;

/// Which of a store's `Undos` are no longer needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Pruning {
    /// Those up to this version are gone.
    pub done: Version,
    /// Those up to this version may go.
    pub due: Version,
}

/// Each batch removes more than it adds, so a busy store does not outrun its pruning.
pub(crate) fn keep_pace<T: Config>(store: StoreId) {
    prune::<T>(store, Prunings::<T>::get(store), 2);
}

pub(crate) fn keep_from<T: Config>(store: StoreId, oldest: Version) {
    prune::<T>(store, Pruning { due: oldest, ..Prunings::<T>::get(store) }, KEYS_AT_ONCE);
}

fn prune<T: Config>(store: StoreId, Pruning { done, due }: Pruning, limit: u32) {
    if done < due {
        let until = due.0.min(done.0.saturating_add(limit.into()));
        (done.next().0..=until).for_each(|version| Undos::<T>::remove(store, Version(version)));
        Prunings::<T>::insert(store, Pruning { done: Version(until), due });
    }
}

pub(crate) fn erase<T: Config>(store: StoreId) -> bool {
    let is_gone = drain::<Pages<T>, _, _>(store)
        & drain::<Sheets<T>, _, _>(store)
        & drain::<Indexes<T>, _, _>(store)
        & drain::<Undos<T>, _, _>(store);
    if is_gone {
        Summaries::<T>::remove(store);
        Prunings::<T>::remove(store);
    }
    Erasing::<T>::set(store, (!is_gone).then_some(()));
    is_gone
}

/// Not `clear_prefix`, which makes no progress when it is called twice in one block.
fn drain<Map, Key, Value>(store: StoreId) -> bool
where
    Map: IterableStorageDoubleMap<StoreId, Key, Value>,
    Key: FullCodec,
    Value: FullCodec,
{
    let keys: Vec<Key> = Map::iter_key_prefix(store).take(KEYS_AT_ONCE as usize).collect();
    keys.iter().for_each(|key| Map::remove(store, key));
    keys.len() < KEYS_AT_ONCE as usize
}
