//! Making an account a miner.

use crate::{
    Address, Config, Error, Event, Miner, Miners, Pallet, Peers, Registry, TokenKeyClaims,
    is_signed_by,
};
use frame_support::pallet_prelude::*;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{Offer, PeerKey, Phase, Record, Signature, possession_message};

impl<T: Config> Pallet<T> {
    /// Checks all that a registration needs but the token key.
    pub(crate) fn check_registration(
        miner: &T::AccountId,
        peer: PeerKey,
        possession: Signature,
        address: &Address,
        offer: Offer,
    ) -> Result<(), Error<T>> {
        ensure!(!Miners::<T>::contains_key(miner), Error::AlreadyRegistered);
        ensure!(!Peers::<T>::contains_key(peer), Error::PeerKeyTaken);
        ensure!(looks_like_multiaddress(address), Error::BadAddress);
        let message = possession_message(&Self::chain(), miner);
        ensure!(is_signed_by(&peer, &message, &possession), Error::BadPossession);
        ensure!(offer.capacity > 0, Error::CapacityTooLow);
        Ok(())
    }

    pub(crate) fn do_register(
        miner: T::AccountId,
        peer: PeerKey,
        address: Address,
        token_key: TokenKey,
        offer: Offer,
    ) -> DispatchResult {
        let mut record = Miner {
            peer,
            address,
            store: None,
            token_key,
            offer,
            bond: 0,
            phase: Phase::Bonded,
            record: Record::default(),
            took_over: None,
        };
        Self::top_up(&miner, &mut record)?;
        Miners::<T>::insert(&miner, record);
        Peers::<T>::insert(peer, &miner);
        TokenKeyClaims::<T>::insert(token_key, &miner, ());
        Self::deposit_event(Event::MinerRegistered { miner, peer });
        Ok(())
    }
}

/// Clients parse the address. The chain only keeps out what they could not safely print.
pub(crate) fn looks_like_multiaddress(address: &[u8]) -> bool {
    address.starts_with(b"/") && address.iter().all(u8::is_ascii_graphic)
}
