//! Who validated with which keys, for as long as that can be reported.
//!
//! `pallet_session::historical` has the same purpose. But it proves the present session from the
//! keys that validators have set for a later one, so an offender could hide by changing its keys.

use crate::{Config, Pallet, Rolls};
use alloc::vec::Vec;
use frame_support::traits::{Get, KeyOwnerProofSystem};
use pallet_session::{CurrentIndex, QueuedKeys, SessionManager};
use sp_runtime::KeyTypeId;
use sp_runtime::traits::OpaqueKeys;
use sp_session::MembershipProof;
use sp_staking::SessionIndex;

/// The validators of one session, and their keys. The election bounds its length.
pub(crate) type Roll<T> =
    Vec<(<T as frame_system::Config>::AccountId, <T as pallet_session::Config>::Keys)>;

type Election<T> = pallet_validators::Pallet<T>;

impl<T: Config> Pallet<T> {
    /// Whether the account validates in the next session, or did in one that can be reported.
    pub(crate) fn is_on_a_roll(account: &T::AccountId) -> bool {
        let mut seated = Rolls::<T>::iter_values().flatten().chain(QueuedKeys::<T>::get());
        seated.any(|(validator, _)| validator == *account)
            || pallet_session::Validators::<T>::get().contains(account)
    }
}

// The session pallet takes the weight of a whole block for the one in which it calls these.
impl<T: Config> SessionManager<T::AccountId> for Pallet<T> {
    fn end_session(session: SessionIndex) {
        Self::unseat_the_absent();
        Election::<T>::end_session(session);
    }

    fn start_session(session: SessionIndex) {
        // These are this session's keys until the election that follows has been queued.
        Rolls::<T>::insert(session, QueuedKeys::<T>::get());
        if let Some(closed) = session.checked_sub(T::ReportWindow::get().saturating_add(1)) {
            Rolls::<T>::remove(closed);
        }
        Self::watch_present_validators();
        Self::lift_bans(session);
        Election::<T>::start_session(session);
    }

    fn new_session(session: SessionIndex) -> Option<Vec<T::AccountId>> {
        Election::<T>::new_session(session)
    }

    fn new_session_genesis(session: SessionIndex) -> Option<Vec<T::AccountId>> {
        Election::<T>::new_session_genesis(session)
    }
}

/// The rolls are in state, so a proof only has to name its session.
impl<T: Config, Key: AsRef<[u8]>> KeyOwnerProofSystem<(KeyTypeId, Key)> for Pallet<T> {
    type Proof = MembershipProof;
    type IdentificationTuple = T::AccountId;

    fn prove((kind, key): (KeyTypeId, Key)) -> Option<MembershipProof> {
        let session = CurrentIndex::<T>::get();
        let roll = Rolls::<T>::get(session)?;
        let validator_count = roll.len() as u32;
        owner::<T>(roll, kind, key.as_ref())?;
        Some(MembershipProof { session, trie_nodes: Vec::new(), validator_count })
    }

    fn check_proof((kind, key): (KeyTypeId, Key), proof: MembershipProof) -> Option<T::AccountId> {
        // A true report is free, so it must not carry extra bytes or claim extra weight.
        let roll = Rolls::<T>::get(proof.session).filter(|roll| {
            proof.trie_nodes.is_empty() && proof.validator_count as usize == roll.len()
        })?;
        owner::<T>(roll, kind, key.as_ref())
    }
}

fn owner<T: Config>(roll: Roll<T>, kind: KeyTypeId, key: &[u8]) -> Option<T::AccountId> {
    let found = roll.into_iter().find(|(_, keys)| keys.get_raw(kind) == key);
    found.map(|(validator, _)| validator)
}
