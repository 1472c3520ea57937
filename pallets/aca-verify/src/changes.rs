//! A whole version in one step, and what each step weighs, for a runtime without the market.

use crate::{Catalogues, Config, Error, Pallet, WeightInfo};
use frame_support::pallet_prelude::*;
use frame_support::storage::with_storage_layer;
use pir_dsn_aca::Proof;
use pir_dsn_types::{MAX_ANSWERS, StoreId, Version};

/// One change to a catalogue. The proof names its file.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum Change {
    /// The file takes the lowest free index.
    Insert(Proof),
    /// The file leaves its index.
    Delete(Proof),
}

impl<T: Config> Pallet<T> {
    /// Makes the store's next version out of up to [`MAX_ANSWERS`] changes, all of them or none.
    pub fn apply(store: StoreId, changes: &[Change]) -> Result<Version, DispatchError> {
        ensure!(changes.len() <= MAX_ANSWERS, Error::<T>::TooManyChanges);
        with_storage_layer(|| {
            Self::advance(store);
            for change in changes {
                match change {
                    Change::Insert(proof) => Self::insert(store, &proof.entry, proof)?,
                    Change::Delete(proof) => Self::delete(store, &proof.entry, proof)?,
                }
            }
            Ok(Self::summary(store).version)
        })
    }

    /// The most that [`Self::apply`] can weigh with so many changes.
    pub fn apply_weight(changes: usize) -> Weight {
        // A longer list is refused before any work on it.
        let changes = changes.min(MAX_ANSWERS) as u64;
        Self::change_weight().saturating_mul(changes).saturating_add(T::WeightInfo::advance())
    }

    /// The most that [`Catalogues::keep_from`] can weigh.
    pub fn keep_from_weight() -> Weight {
        T::WeightInfo::keep_from()
    }

    /// The most that [`Catalogues::erase`] can weigh.
    pub fn erase_weight() -> Weight {
        T::WeightInfo::erase()
    }
}
