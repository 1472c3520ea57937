//! Drawing a store's next challenge.

use crate::{Challenges, Config, Entropy, Error, Event, Pallet, Period};
use frame_support::pallet_prelude::*;
use frame_support::traits::Randomness;
use pallet_aca_verify::Catalogues;
use pallet_market::Escrows;
use pallet_miners::{Registry, Store};
use pir_dsn_types::possession::{Challenge, Upcoming};
use pir_dsn_types::{BlockNumber, StoreId};
use sp_runtime::SaturatedConversion;

type Seed = [u8; 32];

/// A store, the challenge that is over unless it has had none, and the seed of the next.
type Due<Account> = (Store<Account>, Option<Challenge>, Seed);

impl<T: Config> Pallet<T> {
    /// A validator knows its own VRF outputs as far ahead as an epoch's randomness is predictable,
    /// and could search for a key whose outputs suit it. It cannot know the other validators'.
    pub(crate) fn gather_entropy() {
        let subject = (b"pir-dsn/entropy/1", Entropy::<T>::get()).encode();
        if let (Some(next), _) = T::Randomness::random(&subject) {
            let next: Seed = next.into();
            Entropy::<T>::put(next);
        }
    }

    pub(crate) fn check_due(
        store: StoreId,
        now: BlockNumber,
    ) -> Result<Due<T::AccountId>, Error<T>> {
        let ended = Challenges::<T>::get(store);
        ensure!(ended.as_ref().is_none_or(|ended| now >= ended.ends), Error::PeriodNotOver);
        let record = T::Registry::store(store).filter(Store::is_open).ok_or(Error::UnknownStore)?;
        let subject = (b"pir-dsn/audit/2", store, now, Entropy::<T>::get()).encode();
        let (seed, _) = T::Randomness::random(&subject);
        Ok((record, ended, seed.ok_or(Error::NoRandomness)?.into()))
    }

    pub(crate) fn challenge(
        store: StoreId,
        record: &Store<T::AccountId>,
        ended: Option<Challenge>,
        seed: Seed,
    ) {
        let Challenge { period, mut summary, mut upcoming, .. } = ended.unwrap_or_default();
        let now = Self::now();
        if now >= upcoming.ripe {
            let traffic = T::Escrows::turn_over(store, upcoming.freed);
            // A batch needs only 2f+1 members to hold its files, and the others copy them after it.
            let copying =
                if record.faults() == 0 { 0 } else { Self::blocks_to_copy(traffic.added) };
            summary = upcoming.summary;
            upcoming = Upcoming {
                summary: T::Catalogues::summary(store),
                ripe: now.saturating_add(copying),
                freed: traffic.removed,
            };
        }
        let (period, version) = (period.saturating_add(1), summary.version);
        let ends = now.saturating_add(Period::<T>::get());
        T::Catalogues::keep_from(store, version);
        T::Escrows::next_period(store);
        Challenges::<T>::insert(
            store,
            Challenge { period, ends, seed, proved: 0, summary, upcoming },
        );
        Self::deposit_event(Event::Challenged { store, period, version, ends });
    }

    pub(crate) fn blocks_to_copy(bytes: u64) -> BlockNumber {
        bytes.div_ceil(T::CopyRate::get().max(1)).saturated_into()
    }
}
