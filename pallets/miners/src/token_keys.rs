//! Whom a token key belongs to.
//!
//! A miner *claims* the key in its record, and may also *prove* it. A mere claim is taken only for
//! a key that no one else claims. A proof is taken whatever others claim, so that no one can keep a
//! miner out by claiming its key first.

use crate::{
    Config, Error, Event, Miners, Pallet, ProvedTokenKeys, Registry, TokenKeyClaims,
    TokenKeyMigration,
};
use frame_support::pallet_prelude::*;
use frame_support::storage::StorageDoubleMap as _;
use pir_dsn_types::Signature;
use pir_dsn_types::tokens::{TokenKey, key_proof_message};
use sp_core::sr25519;

impl<T: Config> Pallet<T> {
    pub(crate) fn ensure_unclaimed(key: TokenKey) -> Result<(), Error<T>> {
        ensure!(!TokenKeyMigration::<T>::exists(), Error::MigrationUnderWay);
        ensure!(!TokenKeyClaims::<T>::contains_prefix(key), Error::TokenKeyTaken);
        Ok(())
    }

    pub(crate) fn do_prove_token_key(miner: T::AccountId, proof: Signature) -> DispatchResult {
        let key = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?.token_key;
        let message = key_proof_message(&Self::chain(), &miner);
        ensure!(is_proof(key, &message, proof), Error::<T>::BadTokenKeyProof);
        match ProvedTokenKeys::<T>::get(key) {
            Some(prover) if prover == miner => Err(Error::<T>::TokenKeyAlreadyProved.into()),
            Some(_) => Err(Error::<T>::TokenKeyTaken.into()),
            None => {
                ProvedTokenKeys::<T>::insert(key, &miner);
                Self::deposit_event(Event::TokenKeyProved { miner, token_key: key });
                Ok(())
            }
        }
    }

    /// Removes the claim and the proof of a miner that is gone.
    pub(crate) fn release_token_key(miner: &T::AccountId, key: TokenKey) {
        TokenKeyClaims::<T>::remove(key, miner);
        if ProvedTokenKeys::<T>::get(key).as_ref() == Some(miner) {
            ProvedTokenKeys::<T>::remove(key);
        }
    }
}

/// A token key is a ristretto255 point, as an sr25519 key is, so the host can check its signature.
fn is_proof(key: TokenKey, message: &[u8], proof: Signature) -> bool {
    let signature = sr25519::Signature::from_raw(proof);
    sp_io::crypto::sr25519_verify(&signature, message, &sr25519::Public::from_raw(key.0))
}
