//! How other pallets meet this one.

use crate::standbys::is_selective;
use crate::{
    Approvals, Config, Error, Event, Miner, Miners, Pallet, PausedUntil, ProvedTokenKeys, Store,
    StoreLongestTerms, Stores,
};
use frame_support::pallet_prelude::*;
use frame_system::pallet_prelude::BlockNumberFor;
use pir_dsn_types::tokens::TokenKey;
use pir_dsn_types::{Balance, BlockNumber, ChainId, Epoch, PeerKey, Record, Signature, StoreId};
use sp_core::ed25519;
use sp_runtime::Perbill;

/// The stores and their miners.
pub trait Registry<Account> {
    /// The genesis hash, which every signature of a peer key commits to.
    fn chain() -> ChainId;

    /// The store with this id, open or not.
    fn store(store: StoreId) -> Option<Store<Account>>;

    /// All stores. Only an off-chain worker can afford this.
    fn stores() -> impl Iterator<Item = StoreId>;

    /// The miner that this account has registered.
    fn miner(miner: &Account) -> Option<Miner>;

    /// The miner that has proved this token key.
    fn token_key_prover(_key: TokenKey) -> Option<Account> {
        None
    }

    /// The most blocks for which the store takes a file, if its members have set a limit.
    fn longest_term(_store: StoreId) -> Option<BlockNumber> {
        None
    }

    /// The bond of a miner in good standing: one that has a seat and means to keep it, is fully
    /// bonded, has proved, and has missed no proof since.
    fn standing(miner: &Account) -> Option<Balance>;

    /// Ends the store's epoch, which voids its certificates.
    fn start_epoch(store: StoreId) -> DispatchResult;

    /// Changes a miner's proof record.
    fn note(miner: &Account, change: impl FnOnce(&mut Record));

    /// The block in which the last pause of penalties ends, or ended. Callers of
    /// [`slash`](Self::slash) must heed it.
    fn penalties_paused_until() -> BlockNumber {
        0
    }

    /// Takes `part` of a miner's bond for the account `to`, or burns it. Returns how much.
    fn slash(miner: &Account, part: Perbill, to: Option<&Account>) -> Balance;

    /// Whether the store's seats go only to standbys that its members have approved.
    fn requires_approval(_store: StoreId) -> bool {
        false
    }

    /// Gives a member's seat to the first standby that has the capacity, and the approval if that
    /// is required. Returns whether one had.
    fn hand_over(store: StoreId, member: &Account) -> Result<bool, DispatchError>;

    /// Removes a store, and frees its members and standbys.
    fn dissolve(store: StoreId);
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

    fn stores() -> impl Iterator<Item = StoreId> {
        Stores::<T>::iter_keys()
    }

    fn miner(miner: &T::AccountId) -> Option<Miner> {
        Miners::<T>::get(miner)
    }

    fn token_key_prover(key: TokenKey) -> Option<T::AccountId> {
        ProvedTokenKeys::<T>::get(key)
    }

    fn longest_term(store: StoreId) -> Option<BlockNumber> {
        StoreLongestTerms::<T>::get(store)
    }

    fn standing(account: &T::AccountId) -> Option<Balance> {
        let miner = Miners::<T>::get(account)?;
        let store = Self::open_store(miner.store?).ok()?;
        let is_proving = miner.record.proved > 0 && miner.record.missed_in_a_row == 0;
        (is_proving && Self::is_fully_bonded(&miner) && !store.leaving.contains(account))
            .then_some(miner.bond)
    }

    fn start_epoch(store: StoreId) -> DispatchResult {
        let record = Stores::<T>::get(store).ok_or(Error::<T>::UnknownStore)?;
        let (ended, epoch) = (record.epoch, record.epoch.next());
        Stores::<T>::insert(store, Store { epoch, epoch_started: Self::now(), ..record });
        T::OnNewEpoch::on_new_epoch(store, ended);
        Self::deposit_event(Event::EpochStarted { store, epoch });
        Ok(())
    }

    fn note(miner: &T::AccountId, change: impl FnOnce(&mut Record)) {
        Miners::<T>::mutate(miner, |it| it.as_mut().map(|it| change(&mut it.record)));
    }

    fn penalties_paused_until() -> BlockNumber {
        PausedUntil::<T>::get()
    }

    fn slash(miner: &T::AccountId, part: Perbill, to: Option<&T::AccountId>) -> Balance {
        Self::cut_bond(miner, part, to)
    }

    fn requires_approval(id: StoreId) -> bool {
        Stores::<T>::get(id)
            .is_some_and(|store| is_selective(&Approvals::<T>::get(id), store.faults()))
    }

    fn hand_over(id: StoreId, member: &T::AccountId) -> Result<bool, DispatchError> {
        let store = Self::open_store(id)?;
        let Some(standby) = Self::successor(id, &store) else { return Ok(false) };
        Self::swap(id, store, member.clone(), standby).map(|()| true)
    }

    fn dissolve(store: StoreId) {
        if let Some(record) = Stores::<T>::take(store) {
            record.joined().chain(&record.standbys).for_each(Self::release);
            Self::remove_shelving(store);
            StoreLongestTerms::<T>::remove(store);
            Approvals::<T>::remove(store);
            Self::deposit_event(Event::StoreDissolved { store });
        }
    }
}

/// Checks a peer key's signature on the host, by the rules of ZIP 215.
pub fn is_signed_by(peer: &PeerKey, message: &[u8], signature: &Signature) -> bool {
    let signature = ed25519::Signature::from_raw(*signature);
    sp_io::crypto::ed25519_verify(&signature, message, &ed25519::Public::from_raw(peer.0))
}
