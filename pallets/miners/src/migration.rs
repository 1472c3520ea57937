//! From storage version 1 to 2: fills [`TokenKeyClaims`] from the miners' records.
//!
//! Anyone can add a miner, so the work is spread over as many blocks as it takes. Version 1 let
//! several miners claim one key. All those claims are kept, since only a proof can decide them.

use crate::{Config, Miners, Pallet, TokenKeyClaims, TokenKeyMigration, WeightInfo};
use frame_support::pallet_prelude::*;

const MINERS_PER_BLOCK: usize = 256;

/// How far the migration has got.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct MigrationCursor<Account> {
    /// The last miner that is done, in the order of storage keys. It may have left since.
    pub after: Option<Account>,
}

impl<T: Config> Pallet<T> {
    pub(crate) fn start_migration() -> Weight {
        if Self::on_chain_storage_version() != 1 {
            return T::DbWeight::get().reads(1);
        }
        TokenKeyMigration::<T>::put(MigrationCursor { after: None });
        StorageVersion::new(2).put::<Self>();
        T::DbWeight::get().reads_writes(1, 2)
    }

    pub(crate) fn continue_migration() -> Weight {
        let Some(MigrationCursor { after }) = TokenKeyMigration::<T>::get() else {
            return T::DbWeight::get().reads(1);
        };
        let mut miners = match after {
            Some(last) => Miners::<T>::iter_from(Miners::<T>::hashed_key_for(last)),
            None => Miners::<T>::iter(),
        };
        let mut weight = T::DbWeight::get().reads_writes(2, 1);
        let mut last = None;
        for (miner, record) in miners.by_ref().take(MINERS_PER_BLOCK) {
            TokenKeyClaims::<T>::insert(record.token_key, &miner, ());
            last = Some(miner);
            // That call too reads a miner's record and writes once. Finding the key is one more read.
            weight.saturating_accrue(T::WeightInfo::set_address());
            weight.saturating_accrue(T::DbWeight::get().reads(1));
        }
        TokenKeyMigration::<T>::set(miners.next().map(|_| MigrationCursor { after: last }));
        weight
    }
}
