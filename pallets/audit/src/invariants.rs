//! What holds of the pallet's storage between any two calls.

use crate::{Challenges, Config, Pallet, Period};
use frame_support::pallet_prelude::*;
use pallet_aca_verify::Catalogues;
use pallet_miners::{Registry, Store};

impl<T: Config> Pallet<T> {
    /// Checks that each challenge is one that the members of an open store can answer. It reads all
    /// challenges, so it is not for a block.
    pub fn do_try_state() -> DispatchResult {
        let latest_end = Self::now().saturating_add(Period::<T>::get());
        for (id, challenge) in Challenges::<T>::iter() {
            let store = T::Registry::store(id).filter(Store::is_open);
            let seats = store.ok_or("a challenge has no open store")?.members.len();
            ensure!(challenge.proved >> seats == 0, "a seat that does not exist has proved");
            ensure!(challenge.ends <= latest_end, "a challenge lasts longer than a period");

            let versions = [
                challenge.summary.version,
                challenge.upcoming.summary.version,
                T::Catalogues::summary(id).version,
            ];
            ensure!(versions.is_sorted(), "a challenge is ahead of its catalogue");
        }
        Ok(())
    }
}
