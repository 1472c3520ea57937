//! Taking a validator out of the election, and letting it back in.

use crate::{Config, Founders, Pallet, Suspended, Volunteers};

impl<T: Config> Pallet<T> {
    /// Keeps the account out of every election until [`reinstate`](Self::reinstate).
    pub fn suspend(account: &T::AccountId) {
        Self::strike_volunteer(account);
        Suspended::<T>::insert(account, ());
    }

    /// Lets a founder be elected again, or a miner volunteer.
    pub fn reinstate(account: &T::AccountId) {
        Suspended::<T>::remove(account);
    }

    /// Suspends a founder. A miner only has to volunteer again.
    pub fn unseat(validator: &T::AccountId) {
        if Founders::<T>::get().contains(validator) {
            Self::suspend(validator);
        } else {
            Self::strike_volunteer(validator);
        }
    }

    fn strike_volunteer(account: &T::AccountId) {
        Volunteers::<T>::mutate(|volunteers| volunteers.retain(|miner| miner != account));
    }
}
