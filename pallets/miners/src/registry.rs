//! How other pallets meet this one.

use crate::{Config, Error, Event, Miners, Pallet, Store, Stores};
use frame_support::pallet_prelude::*;
use frame_system::pallet_prelude::BlockNumberFor;
use pir_dsn_types::{ChainId, Epoch, PeerKey, Signature, StoreId};
use sp_core::ed25519;

/// The stores and their miners.
pub trait Registry<Account> {
    /// The genesis hash, which every signature of a peer key commits to.
    fn chain() -> ChainId;

    /// The store with this id, open or not.
    fn store(store: StoreId) -> Option<Store<Account>>;

    /// The key that signs a miner's votes.
    fn peer(miner: &Account) -> Option<PeerKey>;

    /// Ends the store's epoch, which voids its certificates.
    fn start_epoch(store: StoreId) -> DispatchResult;
}

/// Hears of every new epoch, whatever caused it.
pub trait OnNewEpoch {
    /// The epoch `ended` of `store` gave way to the next in this block.
    fn on_new_epoch(store: StoreId, ended: Epoch);

    /// The most that `on_new_epoch` can weigh.
    fn weight() -> Weight;
}

impl<T: Config> Registry<T::AccountId> for Pallet<T> {
    fn chain() -> ChainId {
        // The system pallet prunes every block hash but this one.
        frame_system::Pallet::<T>::block_hash(BlockNumberFor::<T>::zero()).into()
    }

    fn store(store: StoreId) -> Option<Store<T::AccountId>> {
        Stores::<T>::get(store)
    }

    fn peer(miner: &T::AccountId) -> Option<PeerKey> {
        Miners::<T>::get(miner).map(|record| record.peer)
    }

    fn start_epoch(store: StoreId) -> DispatchResult {
        let record = Stores::<T>::get(store).ok_or(Error::<T>::UnknownStore)?;
        let (ended, epoch) = (record.epoch, record.epoch.next());
        Stores::<T>::insert(store, Store { epoch, epoch_started: Self::now(), ..record });
        T::OnNewEpoch::on_new_epoch(store, ended);
        Self::deposit_event(Event::EpochStarted { store, epoch });
        Ok(())
    }
}

/// Checks a peer key's signature on the host, by the rules of ZIP 215.
pub fn is_signed_by(peer: &PeerKey, message: &[u8], signature: &Signature) -> bool {
    let signature = ed25519::Signature::from_raw(*signature);
    sp_io::crypto::ed25519_verify(&signature, message, &ed25519::Public::from_raw(peer.0))
}
