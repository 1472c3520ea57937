//! What a block earns its author.

use crate::{Config, Pallet};
use frame_support::traits::fungible::{Balanced, Credit};
use frame_support::traits::{Get, OnUnbalanced};

impl<T: Config> Pallet<T> {
    pub(crate) fn reward_author() {
        Self::on_unbalanced(T::Token::issue(T::BlockReward::get()));
    }
}

/// Takes the fees and tips.
impl<T: Config> OnUnbalanced<Credit<T::AccountId, T::Token>> for Pallet<T> {
    fn on_nonzero_unbalanced(amount: Credit<T::AccountId, T::Token>) {
        // What no author can take is burnt when it is dropped.
        if let Some(author) = pallet_authorship::Pallet::<T>::author() {
            drop(T::Token::resolve(&author, amount));
        }
    }
}
