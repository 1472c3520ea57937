//! What holds of the validators' conduct between any two calls.

use crate::{Banned, Config, LastSeen, Pallet, Rolls};
use frame_support::pallet_prelude::*;
use pallet_validators::{Founders, Suspended};

impl<T: Config> Pallet<T> {
    /// Checks that no record outlives its use, and that bans keep their offenders out.
    pub fn do_try_state() -> DispatchResult {
        let session = pallet_session::CurrentIndex::<T>::get();
        let window = session.saturating_sub(T::ReportWindow::get())..=session;
        ensure!(Rolls::<T>::iter_keys().all(|it| window.contains(&it)), "a roll is too old");
        let present = pallet_session::Validators::<T>::get();
        ensure!(LastSeen::<T>::iter_keys().all(|it| present.contains(&it)), "a leaver is watched");
        for (offender, until) in Banned::<T>::iter() {
            ensure!(until > session, "a ban has outlasted its end");
            let is_out = Suspended::<T>::contains_key(&offender)
                || !Founders::<T>::get().contains(&offender);
            ensure!(is_out, "a banned founder could be elected");
        }
        for account in Suspended::<T>::iter_keys() {
            let has_reason =
                Founders::<T>::get().contains(&account) || Banned::<T>::contains_key(&account);
            ensure!(has_reason, "a miner is suspended without a ban");
        }
        Ok(())
    }
}
