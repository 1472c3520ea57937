//! Validators that make no blocks.
//!
//! Silence is counted in blocks and not in time, so an outage of the whole chain counts for no one.

use crate::{Config, Event, LastSeen, Pallet};
use alloc::vec::Vec;
use pallet_miners::Registry;
use pallet_session::Validators;
use pallet_validators::SessionLength;
use pir_dsn_types::BlockNumber;
use sp_runtime::SaturatedConversion;

/// Slots are drawn by lot. A validator that is there makes none of so many blocks for each
/// validator with a chance of about 1 in 500 million.
const BLOCKS_FOR_EACH_VALIDATOR: BlockNumber = 20;

impl<T: Config> Pallet<T> {
    pub(crate) fn now() -> BlockNumber {
        frame_system::Pallet::<T>::block_number().saturated_into()
    }

    pub(crate) fn note_author() {
        if let Some(author) = pallet_authorship::Pallet::<T>::author() {
            LastSeen::<T>::insert(author, Self::now());
        }
    }

    pub(crate) fn restart_silence(validator: &T::AccountId) {
        LastSeen::<T>::mutate(validator, |seen| *seen = seen.map(|_| Self::now()));
    }

    /// Forgets those that have left, and starts to count for those that have come.
    pub(crate) fn watch_present_validators() {
        let present = Validators::<T>::get();
        let gone: Vec<_> = LastSeen::<T>::iter_keys().filter(|it| !present.contains(it)).collect();
        gone.iter().for_each(LastSeen::<T>::remove);
        for newcomer in present.iter().filter(|it| !LastSeen::<T>::contains_key(it)) {
            LastSeen::<T>::insert(newcomer, Self::now());
        }
    }

    pub(crate) fn unseat_the_absent() {
        let present = Validators::<T>::get();
        let longest_silence = BLOCKS_FOR_EACH_VALIDATOR
            .saturating_mul(present.len().saturated_into())
            .max(SessionLength::<T>::get().saturated_into());
        let is_absent = |validator: &&T::AccountId| {
            let since = LastSeen::<T>::get(validator).unwrap_or_else(Self::now);
            Self::now().saturating_sub(since.max(T::Registry::penalties_paused_until()))
                >= longest_silence
        };
        let absent: Vec<_> = present.iter().filter(is_absent).collect();
        // With a third away nothing is final, and so no change of validators could be. This is an
        // outage or one side of a partition, after which all are needed.
        if 3 * absent.len() >= present.len() {
            return present.iter().for_each(Self::restart_silence);
        }
        for validator in absent {
            Self::restart_silence(validator);
            pallet_validators::Pallet::<T>::unseat(validator);
            Self::deposit_event(Event::Absent { validator: validator.clone() });
        }
    }
}
